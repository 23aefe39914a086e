version: 1
title: A positioner that is at times unstable
description: >
  The first example of Kim, "Design of Robust Receding Horizon Controls for Constrained Polytopic-Uncertain Systems",
  under the min-max controller that the paper compares against, and in the cases under its own. The plant drifts
  between a double integrator and a vertex whose speed grows by a fifth at each step.

clock: { dt: 0.1, steps: 51 }
params: { Q: "diag([1 0])", R: 0.01, umax: 2 }

models:
  positioner:
    vertices:
      - { A: "[1 0.1; 0 1]" }
      - { A: "[1 0.1; 0 1.2]" }
    B: "[0; 0.0787]"
    C: "[1 0]"

blocks:
  drift:                                 # the paper counts its steps from 1
    type: scheduler.expression
    model: positioner
    value: "0.5 + [0.5, -0.5] * sin(0.1 * (k + 1))"
  plant: { type: plant.linear, model: positioner, x0: [1, 0] }
  mpc: { type: mpc.min-max, model: positioner, Q: Q, R: R, constraints: { u: umax } }
  cost: { type: monitor.cost, Q: Q, R: R }

wires:
  - drift.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u

cases:
  too-fast: { blocks.plant.x0: [0, 0.8] }    # above a speed of 0.787, the second vertex outgrows any input
  rhc1: &free { blocks.mpc.type: mpc.free-moves, blocks.mpc.horizon: 1 }
  rhc1-3: { <<: *free, blocks.mpc.variant: rhc1, blocks.mpc.horizon: 3 }
  rhc2: { <<: *free, blocks.mpc.variant: rhc2, blocks.mpc.horizon: 1, blocks.plant.x0: [0.3, 0] }
  rhc2-3: { <<: *free, blocks.mpc.variant: rhc2, blocks.mpc.horizon: 3, blocks.plant.x0: [0.3, 0] }
  rhc3: { <<: *free, blocks.mpc.variant: rhc3, blocks.mpc.horizon: 1 }
  rhc3-3: { <<: *free, blocks.mpc.variant: rhc3, blocks.mpc.horizon: 3 }
  rhc4: { <<: *free, blocks.mpc.variant: rhc4, blocks.mpc.horizon: 1 }
  rhc4-3: { <<: *free, blocks.mpc.variant: rhc4, blocks.mpc.horizon: 3 }
  rhc5: { <<: *free, blocks.mpc.variant: rhc5, blocks.mpc.horizon: 1 }
  rhc5-3: { <<: *free, blocks.mpc.variant: rhc5, blocks.mpc.horizon: 3 }
  rhc5-free: { <<: *free, blocks.mpc.variant: rhc5, blocks.mpc.horizon: 1, blocks.mpc.terminalBounds: false }
  rhc5-3-free: { <<: *free, blocks.mpc.variant: rhc5, blocks.mpc.horizon: 3, blocks.mpc.terminalBounds: false }
  rhc2-too-far: { <<: *free, blocks.mpc.variant: rhc2, blocks.mpc.horizon: 3 }

# The digits come from the same inequalities, solved with CVXOPT. The paper's Table 1 has, for horizons of 1 and 3:
#   min-max  18.4        reproduces
#   rhc1     10.8, 9.0   reproduces
#   rhc3     12.7, 9.4   does not: the paper does not give its terminal weight and set
#   rhc4      8.7, 8.4   reproduces
#   rhc5      8.0, 7.9   reproduces only if the terminal gains may break the input bound (the cases ending in "free")
# Its limit of 1.51 on the speed under rhc3 does not reproduce either: no robust scheme can hold more than 0.787.
expect:
  - { signal: mpc.cost, k: 0, value: 30.90745, relative: 1e-5 }
  - { signal: mpc.u, k: 0, value: -0.60377, relative: 1e-3 }
  - { metric: cost.total, value: 18.4037, relative: 1e-3 }
  - { signal: mpc.u, min: -umax, max: umax }
  - { metric: mpc.backups, value: 0 }
  - { case: too-fast, status: infeasible }
  - { case: rhc1, signal: mpc.cost, k: 0, value: 24.41979, relative: 1e-5 }
  - { case: rhc1, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc1, metric: cost.total, value: 10.8153, relative: 1e-3 }
  - { case: rhc1, metric: mpc.breaches, value: 0 }
  - { case: rhc1-3, signal: mpc.cost, k: 0, value: 19.08215, relative: 1e-5 }
  - { case: rhc1-3, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc1-3, metric: cost.total, value: 9.0208, relative: 1e-3 }
  - { case: rhc1-3, metric: mpc.breaches, value: 0 }
  - { case: rhc2, signal: mpc.cost, k: 0, value: 0.846835, relative: 1e-5 }
  - { case: rhc2, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc2, metric: cost.total, value: 0.68404, relative: 1e-3 }
  - { case: rhc2, metric: mpc.breaches, value: 0 }
  - { case: rhc2-3, signal: mpc.cost, k: 0, value: 0.788572, relative: 1e-5 }
  - { case: rhc2-3, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc2-3, metric: cost.total, value: 0.62954, relative: 1e-3 }
  - { case: rhc2-3, metric: mpc.breaches, value: 0 }
  - { case: rhc3, signal: mpc.cost, k: 0, value: 24.41979, relative: 1e-5 }
  - { case: rhc3, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc3, metric: cost.total, value: 17.446, relative: 1e-3 }
  - { case: rhc3, metric: mpc.breaches, value: 0 }
  - { case: rhc3-3, signal: mpc.cost, k: 0, value: 19.08215, relative: 1e-5 }
  - { case: rhc3-3, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc3-3, metric: cost.total, value: 12.105, relative: 1e-3 }
  - { case: rhc3-3, metric: mpc.breaches, value: 0 }
  - { case: rhc4, signal: mpc.cost, k: 0, value: 10.79464, relative: 1e-5 }
  - { case: rhc4, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc4, metric: cost.total, value: 8.7005, relative: 1e-3 }
  - { case: rhc4-3, signal: mpc.cost, k: 0, value: 10.42279, relative: 1e-5 }
  - { case: rhc4-3, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc4-3, metric: cost.total, value: 8.4036, relative: 1e-3 }
  - { case: rhc5, signal: mpc.cost, k: 0, value: 17.2861, relative: 1e-5 }
  - { case: rhc5, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc5, metric: cost.total, value: 9.5851, relative: 1e-3 }
  - { case: rhc5-3, signal: mpc.cost, k: 0, value: 11.99599, relative: 1e-5 }
  - { case: rhc5-3, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc5-3, metric: cost.total, value: 9.2204, relative: 1e-3 }
  - { case: rhc5-free, signal: mpc.cost, k: 0, value: 7.80027, relative: 1e-5 }
  - { case: rhc5-free, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc5-free, metric: cost.total, value: 7.9931, relative: 1e-3 }
  - { case: rhc5-3-free, signal: mpc.cost, k: 0, value: 8.32714, relative: 1e-5 }
  - { case: rhc5-3-free, signal: mpc.u, k: 0, value: -2, relative: 1e-3 }
  - { case: rhc5-3-free, metric: cost.total, value: 7.9312, relative: 1e-3 }
  - { case: rhc2-too-far, status: infeasible }
