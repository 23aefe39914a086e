version: 1
title: Stirred-tank reactor under min-max MPC
description: >
  The example of Wan and Kothare, "A Computationally Efficient Formulation of Robust Model Predictive Control using
  Linear Matrix Inequalities", on line and, in the case "offline", from a table. Two constants of the reaction are each known only to lie
  between 1 and 10.

clock: { dt: 9, steps: 30 }             # 0.15 minutes

models:
  reactor:
    parameters: { alpha: [1, 10], beta: [1, 10] }
    A: "[0.85 - 0.1 * alpha, -0.001 * alpha; alpha * beta, 0.05 + 0.01 * alpha * beta]"
    B: "diag([0.15 -0.9])"

blocks:
  truth: { type: scheduler.expression, model: reactor, value: [1.1, 1.1] }
  plant: { type: plant.linear, model: reactor, x0: [0.1, 2] }
  mpc: { type: mpc.min-max, model: reactor, Q: 1, R: 0.2, constraints: { u: [0.5, 1] } }
  cost: { type: monitor.cost, Q: 1, R: 0.2 }
  limits: { type: monitor.constraints, constraints: { u: [0.5, 1] } }

wires:
  - truth.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u, limits.u

# The paper rounds its coefficients. With more digits one vertex is unstable, so that some states are infeasible.
cases:
  fine: &fine
    models.reactor.A: "[0.85 - 0.0986 * alpha, -0.0014 * alpha; 0.9864 * alpha * beta, 0.0487 + 0.01403 * alpha * beta]"
    models.reactor.B: "diag([0.15 -0.912])"
  fine-on-axis: { <<: *fine, blocks.plant.x0: [0.1, 0] }
  fine-near-edge: { <<: *fine, blocks.plant.x0: [0.16605, 0] }     # the largest ellipsoid reaches 0.16609
  fine-past-edge: { <<: *fine, blocks.plant.x0: [0.16615, 0] }
  fine-too-far: { <<: *fine, blocks.plant.x0: [0.5, 0] }
  offline:                               # the paper does not list its ten design states
    blocks.mpc.type: mpc.offline
    blocks.mpc.designStates: "[1 0.5 0.3 0.2 0.15 0.1 0.07 0.05 0.035 0.01]' * [1 0]"

# The paper has plots only. These values come from the same inequalities, solved with CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 162.2253, relative: 1e-5 }
  - { signal: mpc.u, k: 0, value: [-0.23462, 0.99805], relative: 1e-3 }
  - { metric: cost.total, value: 5.64274, relative: 1e-3 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { case: fine, signal: mpc.cost, k: 0, value: 625.3666, relative: 1e-5 }
  - { case: fine, signal: mpc.u, k: 0, value: [-0.17146, 0.97283], relative: 1e-3 }
  - { case: fine, metric: cost.total, value: 5.70746, relative: 1e-3 }
  - { case: fine-on-axis, signal: mpc.cost, k: 0, value: 220.3967, relative: 1e-5 }
  - { case: fine-near-edge, metric: mpc.backups, value: 0 }
  - { case: fine-past-edge, status: infeasible }
  - { case: fine-too-far, status: infeasible }
  # The table costs this plant 12% less than the on-line law: both minimise a bound, not the true plant's cost.
  - { case: offline, signal: mpc.row, k: 0, value: 5 }
  - { case: offline, signal: mpc.cost, k: 0, value: 303.9373, relative: 1e-5 }
  - { case: offline, signal: mpc.u, k: 0, value: [-0.18165, 0.78075], relative: 1e-3 }
  - { case: offline, metric: cost.total, value: 4.9708, relative: 1e-3 }
  - { case: offline, metric: limits.violations, value: 0 }
  - { case: offline, metric: mpc.breaches, value: 0 }
