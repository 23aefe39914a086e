version: 1
title: An antenna under prediction dynamics
description: >
  The second example of Nguyen, "Improved Prediction Dynamics for Robust MPC". An intersection of ellipsoids turns the
  antenna faster than one ellipsoid does, and a design that allows for saturation faster still.

clock: { dt: 0.1, steps: 100 }
params: { Q: "diag([1 0])", R: 2e-5 }

models:
  antenna:
    vertices: [{ A: "[1 0.1; 0 1]" }, { A: "[1 0.1; 0 0]" }]
    B: "[0; 0.1574]"

blocks:
  friction: { type: scheduler.expression, model: antenna, value: "0.5 + [-0.5, 0.5] * sin(k)" }
  plant: { type: plant.linear, model: antenna, x0: [-1, -0.5] }
  mpc:
    type: mpc.prediction-dynamics
    model: antenna
    Q: Q
    R: R
    constraints: &limits { u: 1, x: [3, Inf] }
    K: [-46.0650, -7.7831]
    L: [-0.1479, -1.4582]
    reference: 1                         # the paper gives neither this, nor its choice of ellipsoid, nor the friction
    boundsOn: 1
  cost: { type: monitor.cost, Q: Q, R: R }
  limits: { type: monitor.constraints, constraints: *limits }

wires:
  - friction.p -> plant.p
  - plant.x -> mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  common: { blocks.mpc.variant: common }
  saturated: { blocks.mpc.variant: saturated, blocks.mpc.V: [-10.0079, -2.9145], blocks.mpc.H: [-0.0307, -0.0576] }
  automatic: { blocks.mpc.K: null, blocks.mpc.L: null, blocks.mpc.reference: null, blocks.mpc.boundsOn: null }

# The paper has plots only. These values come from the same inequalities, solved with CVXOPT. Its K and V can be designed
# again, but its H cannot, whichever ellipsoid carries the bounds.
expect:
  - { signal: mpc.cost, k: 0, value: 3186.7, relative: 0.01 }
  - { signal: mpc.u, k: 0, value: 0.9139, relative: 0.01 }
  - { metric: cost.total, value: 47.194, relative: 0.01 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { case: common, signal: mpc.cost, k: 0, value: 3751.9, relative: 0.01 }
  - { case: common, signal: mpc.u, k: 0, value: 0.8222, relative: 0.01 }
  - { case: common, metric: cost.total, value: 56.033, relative: 0.01 }
  - { case: saturated, signal: mpc.cost, k: 0, value: 410521, relative: 0.01 }
  - { case: saturated, signal: mpc.u, k: 0, value: 1 }
  - { case: saturated, metric: cost.total, value: 19.092, relative: 0.01 }
  - { case: saturated, metric: mpc.breaches, value: 0 }
  - { case: automatic, metric: limits.violations, value: 0 }
  - { case: automatic, metric: mpc.breaches, value: 0 }
