version: 1
title: Robust MPC that chooses its horizon
description: >
  The example of Bujarbaruah, Rosolia, Stürz and Borrelli, "A Simple Robust MPC for Linear Systems with Parametric and
  Additive Uncertainty". The paper prints only the horizon and the gain; the model is that of the authors' code.

clock: { steps: 20 }
params: { Q: 10, R: 2 }

models:
  uncertain:
    vertices:
      - { A: "[1 0.25; 0.2 1]", B: [0.1, 1.2] }
      - { A: "[1 0.25; 0.2 1]", B: [0.1, 1] }
      - { A: "[1 0.25; 0.2 1]", B: [0.2, 1.1] }
      - { A: "[1 0.25; 0.2 1]", B: [0, 1.1] }
      - { A: "[1 0.25; 0 1]", B: [0.1, 1.2] }
      - { A: "[1 0.25; 0 1]", B: [0.1, 1] }
      - { A: "[1 0.25; 0 1]", B: [0.2, 1.1] }
      - { A: "[1 0.25; 0 1]", B: [0, 1.1] }
      - { A: "[1 0.05; 0.2 1]", B: [0.1, 1.2] }
      - { A: "[1 0.05; 0.2 1]", B: [0.1, 1] }
      - { A: "[1 0.05; 0.2 1]", B: [0.2, 1.1] }
      - { A: "[1 0.05; 0.2 1]", B: [0, 1.1] }
      - { A: "[1 0.05; 0 1]", B: [0.1, 1.2] }
      - { A: "[1 0.05; 0 1]", B: [0.1, 1] }
      - { A: "[1 0.05; 0 1]", B: [0.2, 1.1] }
      - { A: "[1 0.05; 0 1]", B: [0, 1.1] }
  actual: { A: "[1 0.05; 0 1]", B: [0, 1.1] }

blocks:
  noise: { type: source.expression, value: "0.1 * [sin(k + 1), cos(2 k + 1)]" }
  plant: { type: plant.linear, model: actual, x0: [2, -2] }
  mpc:
    type: mpc.adaptive-horizon
    model: uncertain
    Q: Q
    R: R
    horizon: 5
    constraints: &limits { x: 8, u: 4 }
    disturbance: 0.1
    K: [-0.4866, -0.4374]
  cost: { type: monitor.cost, Q: Q, R: R }
  limits: { type: monitor.constraints, constraints: *limits }

wires:
  - noise.y -> plant.w
  - plant.x -> mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  farther: { blocks.plant.x0: [6, -6] }
  edge: { blocks.plant.x0: [7, 0] }
  opposite: { blocks.plant.x0: [-7, 7] }
  corner: { blocks.plant.x0: [8, 8] }
  roll-out: { blocks.plant.x0: [6, -6], blocks.mpc.variant: roll-out }
  own-gain: { blocks.mpc.K: null }
  homothetic: { blocks.mpc.type: mpc.homothetic-tube }     # near the tube MPC that the paper compares with
  homothetic-gain: { blocks.mpc.type: mpc.homothetic-tube, blocks.mpc.K: [-0.7701, -0.7936] }     # with that one's gain

# The paper gives plots and ratios of areas, and no closed loop. The values are from an independent implementation on CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 297.5140, relative: 1e-5 }
  - { signal: mpc.u, k: 0, value: 0.124357, relative: 1e-5 }
  - { signal: mpc.horizon, value: 5 }
  - { metric: cost.total, value: 777.4395, relative: 1e-4 }
  - { metric: mpc.breaches, value: 0 }
  - { metric: mpc.brokenAssumptions, value: 0 }
  - { case: farther, signal: mpc.cost, k: 0, value: 2684.222, relative: 1e-5 }
  - { case: farther, signal: mpc.u, k: 0, value: 0.142723, relative: 1e-5 }
  - { case: farther, signal: mpc.horizon, k: 1, value: 4 }
  - { case: farther, metric: cost.total, value: 6594.983, relative: 1e-4 }
  - { case: edge, signal: mpc.cost, k: 0, value: 3650.489, relative: 1e-5 }
  - { case: edge, signal: mpc.horizon, k: 2, value: 1 }
  - { case: edge, signal: mpc.horizon, k: 5, value: 4 }
  - { case: edge, metric: cost.total, value: 9305.718, relative: 1e-4 }
  - { case: opposite, signal: mpc.u, k: 0, value: -0.969623, relative: 1e-5 }
  - { case: opposite, metric: cost.total, value: 8495.067, relative: 1e-4 }
  - { case: corner, status: infeasible }
  - { case: roll-out, metric: mpc.solves, value: 1 }
  - { case: roll-out, signal: mpc.mode, k: 4, value: 3 }
  - { case: roll-out, metric: limits.violations, value: 0 }
  - { case: own-gain, metric: limits.violations, value: 0 }
  - { case: homothetic, metric: limits.violations, value: 0 }
