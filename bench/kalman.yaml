title: A time-varying Kalman filter with four states and two outputs
clock: { dt: 0.1, steps: 1000 }
models:
  masses:
    A: '[1 0 0.1 0; 0 1 0 0.1; -0.1 0.1 0.98 0; 0.1 -0.1 0 0.98]'
    B: [0, 0, 0.1, 0]
    C: '[1 0 0 0; 0 1 0 0]'
blocks:
  u: { type: source.constant, value: 0.5 }
  y: { type: source.ramp, slope: [1, 2] }
  kalman: { type: observer.kalman, model: masses, Q: 0.01, R: '[0.1 0.02; 0.02 0.1]' }
wires:
  - u.y -> kalman.u
  - y.y -> kalman.y
