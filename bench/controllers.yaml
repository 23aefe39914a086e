title: Both controllers, with their constraints active now and then
clock: { dt: 0.1, steps: 1000 }
models:
  antenna: { vertices: [{ A: '[1 0.1; 0 0.99]' }, { A: '[1 0.1; 0 0]' }], B: [0, 0.0787] }
blocks:
  state: { type: disturbance.uniform, set: [0.3, 0.1] }
  robust: { type: mpc.min-max, model: antenna, Q: 1, R: 0.01, constraints: { u: 2 } }
  nominal: { type: mpc.linear, model: antenna, Q: 1, R: 0.01, constraints: { u: 2 } }
wires:
  - state.w -> robust.x, nominal.x
