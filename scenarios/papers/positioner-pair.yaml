version: 1
title: Four states and three vertices under free moves
description: >
  The second example of Kim, "Design of Robust Receding Horizon Controls for Constrained Polytopic-Uncertain Systems":
  the positioner of the first, with a third vertex that stops it dead, beside a copy that decays and that no input reaches.

clock: { dt: 0.1, steps: 119 }
params: { Q: "diag([0.83^2 0 1 0])", R: 0.01, far: 1 }

models:
  pair:                                  # the third vertex and B are hard to read in the paper; these give its limit for rhc2
    vertices:
      - { A: "kron(diag([0.83 1]), [1 0.1; 0 1])" }
      - { A: "kron(diag([0.83 1]), [1 0.1; 0 1.2])" }
      - { A: "kron(diag([0.83 1]), [1 0.1; 0 0])" }
    B: [0, 0, 0, 0.0787]

blocks:
  drift:
    type: scheduler.expression
    model: pair
    value: "[0, 0, 1] + abs(sin((k + 1) * pi / 5)) / 3 * [1, 0, -1] + abs(cos((k + 1) * pi / 3)) / 3 * [0, 1, -1]"
  plant: { type: plant.linear, model: pair, x0: "far * [0.4, 0, 1, 0]" }
  mpc: { type: mpc.free-moves, horizon: 1, model: pair, Q: Q, R: R, constraints: { u: 2 } }
  cost: { type: monitor.cost, Q: Q, R: R }

wires:
  - drift.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u

# A horizon of 3 is slow here, so those cases stop after one step, but for rhc3.
# Add --set clock.steps=119 for the whole run.
cases:
  min-max: { blocks.mpc.type: mpc.min-max, blocks.mpc.horizon: null }
  rhc1-3: &three { blocks.mpc.horizon: 3, clock.steps: 1 }
  rhc2-near-edge: { blocks.mpc.variant: rhc2, params.far: 0.242, clock.steps: 1 }
  rhc2-past-edge: { blocks.mpc.variant: rhc2, params.far: 0.244 }
  rhc3: { blocks.mpc.variant: rhc3 }
  rhc3-3: { blocks.mpc.variant: rhc3, blocks.mpc.horizon: 3 }
  rhc4: { blocks.mpc.variant: rhc4 }
  rhc4-3: { <<: *three, blocks.mpc.variant: rhc4 }
  rhc5: { blocks.mpc.variant: rhc5 }
  rhc5-3: { <<: *three, blocks.mpc.variant: rhc5 }

# The digits come from the same inequalities, solved with CVXOPT. The paper's Table 2 has 37.7 for rhc1, 15.9 for rhc4 and
# 20.2 for rhc5, all within 2% of these. Its 17.5 for rhc3 does not reproduce: it does not give its terminal weight and set.
expect:
  - { signal: mpc.cost, k: 0, value: 112.8117, relative: 1e-5 }
  - { signal: mpc.u, k: 0, value: -1.12904, relative: 0.01 }
  - { metric: cost.total, value: 37.469, relative: 0.01 }
  - { metric: mpc.breaches, value: 0 }
  - { case: min-max, metric: cost.total, value: 41.235, relative: 0.01 }
  - { case: rhc1-3, signal: mpc.cost, k: 0, value: 110.3888, relative: 1e-5 }
  - { case: rhc1-3, signal: mpc.u, k: 0, value: -1.93919, relative: 0.01 }
  - { case: rhc3, signal: mpc.cost, k: 0, value: 112.8117, relative: 1e-5 }
  - { case: rhc3, signal: mpc.u, k: 0, value: -1.12904, relative: 0.01 }
  - { case: rhc3, metric: cost.total, value: 55.07, relative: 0.01 }
  - { case: rhc4, signal: mpc.cost, k: 0, value: 19.27861, relative: 1e-5 }
  - { case: rhc4, signal: mpc.u, k: 0, value: -2, relative: 0.01 }
  - { case: rhc4, metric: cost.total, value: 15.602, relative: 0.01 }
  - { case: rhc4-3, signal: mpc.cost, k: 0, value: 20.19958, relative: 1e-5 }
  - { case: rhc4-3, signal: mpc.u, k: 0, value: -2, relative: 0.01 }
  - { case: rhc5, signal: mpc.cost, k: 0, value: 34.29069, relative: 1e-5 }
  - { case: rhc5, signal: mpc.u, k: 0, value: -2, relative: 0.01 }
  - { case: rhc5, metric: cost.total, value: 19.905, relative: 0.01 }
  - { case: rhc5-3, signal: mpc.cost, k: 0, value: 35.0133, relative: 1e-5 }
  - { case: rhc5-3, signal: mpc.u, k: 0, value: -1.8489, relative: 0.01 }
  - { case: rhc2-near-edge, status: ok }
  - { case: rhc2-past-edge, status: infeasible }
