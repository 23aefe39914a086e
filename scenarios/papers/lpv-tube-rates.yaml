version: 1
title: What knowing the parameter, and its rate, is worth
description: >
  The second example of Fleming, Hawari and Cannon, "Robust tube MPC using gain-scheduled policies for a class of LPV
  systems", with the sign of the gain's second entry corrected. The paper does not give its parameter sequence.

clock: { steps: 30 }
params: { A0: "[0.261 -1.098; 0.891 0.419]" }

models:
  plant:
    vertices:
      - { A: A0 }
      - { A: "A0 + [0, 0.125; -0.125, 0]" }
      - { A: "A0 + [0.025, 0; 0.125, -0.025]" }
      - { A: "A0 + [-0.025, -0.125; 0, 0.025]" }
    B: [0.319, -1.308]

blocks:
  schedule:
    type: scheduler.expression
    model: plant
    value: "[3 + cos(0.5 k) + cos(0.8 k) + cos(1.1 k), 1 - cos(0.5 k), 1 - cos(0.8 k), 1 - cos(1.1 k)] / 6"
  plant: { type: plant.linear, model: plant, x0: [-40, -20] }
  mpc:
    type: mpc.lpv-tube
    model: plant
    Q: 1
    R: 1
    horizon: 6
    constraints: &limits { u: 12.5, x: [Inf, 41.7] }
    K: [0.484, 0.440]
    tube: general
    rate: [Inf, 0.2, 0.2, 0.2]
  cost: { type: monitor.cost, Q: 1, R: 1 }
  limits: { type: monitor.constraints, constraints: *limits }

wires:
  - schedule.p -> plant.p, mpc.p
  - plant.x -> mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  rate: { blocks.mpc.variant: constant }
  lpv: { blocks.mpc.variant: constant, blocks.mpc.rate: null }
  robust: { blocks.mpc.variant: robust }
  homothetic: { blocks.mpc.tube: homothetic }
  far: { blocks.plant.x0: [30, -35] }
  far-rate: { blocks.plant.x0: [30, -35], blocks.mpc.variant: constant }
  far-lpv: { blocks.plant.x0: [30, -35], blocks.mpc.variant: constant, blocks.mpc.rate: null }
  far-robust: { blocks.plant.x0: [30, -35], blocks.mpc.variant: robust }

# The values are from an independent implementation on CVXOPT. The paper's closed-loop costs for `robust` and `lpv`,
# 4530 and 4522, are met within 1.2%. Its 3045 for `rate` and 3002 for the scheduled policy do not reproduce, and of its
# regions of attraction only the order does.
expect:
  - { signal: mpc.cost, k: 0, value: 5791.77, relative: 1e-3 }
  - { signal: mpc.u, k: 0, value: -12.5, relative: 1e-4 }
  - { metric: cost.total, value: 4580.67, relative: 1e-3 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { metric: mpc.brokenAssumptions, value: 0 }
  - { case: rate, signal: mpc.cost, k: 0, value: 6926.89, relative: 1e-3 }
  - { case: rate, metric: cost.total, value: 4572.34, relative: 1e-3 }
  - { case: lpv, signal: mpc.cost, k: 0, value: 7044.56, relative: 1e-3 }
  - { case: lpv, metric: cost.total, value: 4572.34, relative: 1e-3 }
  - { case: robust, signal: mpc.cost, k: 0, value: 7502.27, relative: 1e-3 }
  - { case: robust, metric: cost.total, value: 4573.43, relative: 1e-3 }
  - { case: homothetic, metric: limits.violations, value: 0 }
  - { case: far, signal: mpc.cost, k: 0, value: 10714.13, relative: 1e-3 }
  - { case: far, signal: mpc.u, k: 0, value: 4.9539, relative: 1e-3 }
  - { case: far-rate, signal: mpc.cost, k: 0, value: 10379.67, relative: 1e-3 }
  - { case: far-rate, signal: mpc.u, k: 0, value: 3.0197, relative: 1e-3 }
  - { case: far-lpv, signal: mpc.cost, k: 0, value: 11278.20, relative: 1e-3 }
  - { case: far-lpv, signal: mpc.u, k: 0, value: 2.7041, relative: 1e-3 }
  - { case: far-robust, status: infeasible }
