title: The nonlinear and delayed plants, and the blocks for delays that solve nothing on line
clock: { dt: 0.1, steps: 1000 }
models:
  late: { time: continuous, parameters: { a: [1, 2] }, A: -a, delayed: [{ seconds: 0.73, B: 1 }] }
  echo: { time: continuous, A: -1, B: 1, delayed: [{ seconds: 0.35, A: 0.5 }] }
  full: { A: '0.5 * eye(2)', B: [0, 1], uncertainty: { Bp: '0.1 * eye(2)', Cq: 'eye(2)' } }
blocks:
  wave: { type: source.sine, frequency: 0.3 }
  walk: { type: scheduler.walk, model: late }
  delta: { type: scheduler.random, model: full }
  state: { type: scheduler.state, model: late, value: '1.5 + sin(x[1]) / 2' }
  sampled: { type: plant.linear, model: late }
  integrated: { type: plant.linear, model: echo }
  bounded: { type: plant.linear, model: full }
  explicit: { type: plant.nonlinear, model: { time: continuous, states: 2, f: ['x[2]', 'u - sin(x[1]) - x[2]'] } }
  implicit: { type: plant.nonlinear, model: { time: continuous, stiff: true, states: 1, f: u - x ^ 3 } }
  variable: { type: math.variable-delay, max: 5 }
  smith: { type: control.smith-predictor, model: late }
  law: { type: mpc.delay-continuous, model: echo, Q: 1, R: 1 }
wires:
  - wave.y -> sampled.u, bounded.u, explicit.u, implicit.u, variable.u, smith.u, integrated.w
  - walk.p -> sampled.p, variable.delay
  - delta.p -> bounded.p
  - explicit.x -> state.x
  - sampled.y -> smith.y
  - integrated.x -> law.x
  - law.u -> integrated.u
