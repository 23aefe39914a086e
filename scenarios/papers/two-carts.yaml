version: 1
title: Two carts and a spring, with norm-bounded uncertainty
description: >
  The example of Casavola, Famularo and Franzè, "Robust predictive control for linear systems subject to norm-bounded
  model uncertainty". A weak force on the first cart brings the second to the origin, and free corrections to a fixed gain
  use more of that force.

# The paper gives neither the range of the spring nor the initial state, so its tables cannot be checked.
clock: { dt: 0.1, steps: 100 }
params: { softest: 0.5, stiffest: 2, k0: (softest + stiffest) / 2, Q: "diag([0 1 0 0])" }

models:
  carts:                                 # the states are both positions, then both speeds
    A: "eye(4) + 0.1 * [0 0 1 0; 0 0 0 1; -k0 k0 0 0; k0 -k0 0 0]"
    B: [0, 0, 0.1, 0]
    uncertainty: { Bp: [0, 0, -0.1, 0.1], Cq: "(stiffest - k0) * [1 -1 0 0]" }

blocks:
  spring: { type: scheduler.expression, model: carts, value: sin(k) }
  plant: { type: plant.linear, model: carts, x0: [1, 1, 0, 0] }
  mpc: { type: mpc.norm-bounded, horizon: 2, model: carts, Q: Q, R: 1, constraints: { u: { norm: 0.1 } } }
  cost: { type: monitor.cost, Q: Q, R: 1 }
  limits: { type: monitor.constraints, constraints: { u: { norm: 0.1 } } }

wires:
  - spring.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  online-1: { blocks.mpc.horizon: 1 }
  online-3: { blocks.mpc.horizon: 3 }
  frozen-1: { blocks.mpc.variant: frozen, blocks.mpc.horizon: 1 }
  frozen-2: { blocks.mpc.variant: frozen, blocks.mpc.horizon: 2 }
  frozen-3: { blocks.mpc.variant: frozen, blocks.mpc.horizon: 3 }
  stiff-online-1: { params.stiffest: 10, blocks.mpc.horizon: 1 }
  stiff-online-2: { params.stiffest: 10, blocks.mpc.horizon: 2 }
  stiff-online-3: { params.stiffest: 10, blocks.mpc.horizon: 3 }
  stiff-frozen-1: { params.stiffest: 10, blocks.mpc.variant: frozen, blocks.mpc.horizon: 1 }
  stiff-frozen-2: { params.stiffest: 10, blocks.mpc.variant: frozen, blocks.mpc.horizon: 2 }
  stiff-frozen-3: { params.stiffest: 10, blocks.mpc.variant: frozen, blocks.mpc.horizon: 3 }
  min-max: { blocks.mpc.type: mpc.min-max, blocks.mpc.horizon: null, clock.steps: 1 }
  stretched: { blocks.plant.x0: [0.1, 0, 0, 0] }

# These values come from the same inequalities, solved with CVXOPT. The frozen multipliers are not unique, hence the wider
# tolerances. Two claims of the paper do not reproduce: with the stiffer spring frozen multipliers are infeasible with a
# horizon of 1, and with the softer their bound does not fall as the horizon grows.
expect:
  - { signal: mpc.cost, k: 0, value: 138.643, relative: 1e-3 }
  - { signal: mpc.u, k: 0, value: -0.1, tolerance: 1e-3 }
  - { metric: cost.total, value: 74.3, relative: 1e-3 }
  - { metric: mpc.breaches, value: 0 }
  - { case: online-1, signal: mpc.cost, k: 0, value: 139.8212, relative: 1e-3 }
  - { case: online-1, signal: mpc.u, k: 0, value: -0.1, tolerance: 1e-3 }
  - { case: online-1, metric: cost.total, value: 76.231, relative: 1e-3 }
  - { case: online-1, metric: mpc.breaches, value: 0 }
  - { case: online-3, signal: mpc.cost, k: 0, value: 135.8048, relative: 1e-3 }
  - { case: online-3, signal: mpc.u, k: 0, value: -0.1, tolerance: 1e-3 }
  - { case: online-3, metric: cost.total, value: 72.902, relative: 1e-3 }
  - { case: frozen-1, signal: mpc.cost, k: 0, value: 142.632, relative: 0.01 }
  - { case: frozen-1, signal: mpc.u, k: 0, value: -0.05652, tolerance: 1e-3 }
  - { case: frozen-1, metric: cost.total, value: 82.916, relative: 0.01 }
  - { case: frozen-1, metric: mpc.breaches, value: 0 }
  - { case: frozen-2, signal: mpc.cost, k: 0, value: 143.938, relative: 0.01 }
  - { case: frozen-2, signal: mpc.u, k: 0, value: -0.1, tolerance: 1e-3 }
  - { case: frozen-2, metric: cost.total, value: 75.924, relative: 0.01 }
  - { case: frozen-2, metric: mpc.breaches, value: 0 }
  - { case: frozen-3, signal: mpc.cost, k: 0, value: 142.964, relative: 0.01 }
  - { case: frozen-3, signal: mpc.u, k: 0, value: -0.1, tolerance: 1e-3 }
  - { case: frozen-3, metric: cost.total, value: 73.124, relative: 0.01 }
  - { case: stiff-online-1, signal: mpc.cost, k: 0, value: 380.51, relative: 1e-3 }
  - { case: stiff-online-1, signal: mpc.u, k: 0, value: -0.03162, tolerance: 1e-3 }
  - { case: stiff-online-1, metric: cost.total, value: 89.002, relative: 1e-3 }
  - { case: stiff-online-1, metric: mpc.breaches, value: 0 }
  - { case: stiff-online-2, signal: mpc.cost, k: 0, value: 355.306, relative: 1e-3 }
  - { case: stiff-online-2, signal: mpc.u, k: 0, value: -0.1, tolerance: 1e-3 }
  - { case: stiff-online-2, metric: cost.total, value: 86.779, relative: 1e-3 }
  - { case: stiff-online-2, metric: mpc.breaches, value: 0 }
  - { case: stiff-online-3, signal: mpc.cost, k: 0, value: 350.535, relative: 1e-3 }
  - { case: stiff-online-3, signal: mpc.u, k: 0, value: -0.1, tolerance: 1e-3 }
  - { case: stiff-online-3, metric: cost.total, value: 85.049, relative: 1e-3 }
  - { case: stiff-frozen-1, status: infeasible }
  - { case: stiff-frozen-2, signal: mpc.cost, k: 0, value: 377.687, relative: 0.01 }
  - { case: stiff-frozen-2, signal: mpc.u, k: 0, value: -0.05368, tolerance: 1e-3 }
  - { case: stiff-frozen-2, metric: cost.total, value: 87.57, relative: 0.01 }
  - { case: stiff-frozen-2, metric: mpc.breaches, value: 0 }
  - { case: stiff-frozen-3, signal: mpc.cost, k: 0, value: 367.99, relative: 0.01 }
  - { case: stiff-frozen-3, signal: mpc.u, k: 0, value: -0.09255, tolerance: 1e-3 }
  - { case: stiff-frozen-3, metric: cost.total, value: 88.136, relative: 0.01 }
  - { metric: limits.violations, value: 0 }
  - { case: min-max, signal: mpc.cost, k: 0, value: 142.3537, relative: 1e-5 }
  - { case: min-max, signal: mpc.u, k: 0, value: -0.022693, tolerance: 1e-4 }
  - { case: stretched, status: infeasible }
