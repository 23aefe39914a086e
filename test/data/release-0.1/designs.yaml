version: 1
title: One controller for each kind of design that release 0.1 can save
clock: { dt: 0.1, steps: 6 }
models:
  antenna: { vertices: [{ A: "[1 0.1; 0 0.99]" }, { A: "[1 0.1; 0 0]" }], B: [0, 0.0787] }
  late: { vertices: [{ A: 0.9 }, { A: 1.05 }], B: 0.5, delayed: [{ steps: 1, B: 0.2 }] }
blocks:
  state: { type: source.expression, value: "0.6^k * [0.2, -0.05]" }
  level: { type: source.expression, value: "0.8^k" }
  weights: { type: source.constant, value: [0.3, 0.7] }
  offline: { type: mpc.offline, <<: &shared { model: antenna, Q: 1, R: 0.01, constraints: { u: 2 } }, designStates: "[0.3 0; 0.1 0]" }
  unguided: { type: mpc.offline, <<: *shared }
  interpolated: { type: mpc.interpolated, <<: *shared, designStates: "[0.3 0; 0.1 0]" }
  intersection: { type: mpc.prediction-dynamics, <<: *shared, variant: intersection }
  common: { type: mpc.prediction-dynamics, <<: *shared, variant: common, designState: [0.3, 0] }
  saturated: { type: mpc.prediction-dynamics, <<: *shared, variant: saturated, L: [-2, -3] }
  corrections: { type: mpc.norm-bounded, <<: *shared, designState: [0.3, 0] }
  moves: { type: mpc.free-moves, <<: *shared, variant: rhc3, designState: [0.3, 0] }
  lateTable: { type: mpc.offline, <<: &late { model: late, Q: 1, R: 0.1, constraints: { u: 1 } }, designStates: "[3; 1]" }
  lateDynamics: { type: mpc.prediction-dynamics, <<: *late, designState: [2] }
  lateMoves: { type: mpc.free-moves, <<: *late, variant: rhc3, designState: [2] }
wires:
  - state.y -> offline.x, unguided.x, interpolated.x, intersection.x, common.x, saturated.x, corrections.x, moves.x
  - level.y -> lateTable.x, lateDynamics.x, lateMoves.x
  - weights.y -> interpolated.p
