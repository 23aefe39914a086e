version: 1
title: Each controller whose design can be saved
clock: { dt: 0.1, steps: 6 }
params: { umax: 2, friction: 0.99 }
models:
  antenna: { vertices: [{ A: "[1 0.1; 0 friction]" }, { A: "[1 0.1; 0 0]" }], B: [0, 0.0787] }
blocks:
  state: { type: source.expression, value: "0.6^k * [0.2, -0.05]" }
  weights: { type: source.constant, value: [0.3, 0.7] }
  offline: { type: mpc.offline, <<: &shared { model: antenna, Q: 1, R: 0.01, constraints: { u: umax } }, designStates: "[0.3 0; 0.1 0]" }
  interpolated: { type: mpc.interpolated, <<: *shared, designStates: "[0.3 0; 0.1 0]" }
  dynamics: { type: mpc.prediction-dynamics, <<: *shared, variant: saturated, L: [-2, -3] }
  corrections: { type: mpc.norm-bounded, <<: *shared, designState: [0.3, 0] }
  moves: { type: mpc.free-moves, <<: *shared, variant: rhc3, designState: [0.3, 0] }
wires:
  - state.y -> offline.x, interpolated.x, dynamics.x, corrections.x, moves.x
  - weights.y -> interpolated.p
