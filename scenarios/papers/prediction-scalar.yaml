version: 1
title: Prediction dynamics on a plant with one state
description: >
  The first example of Nguyen, "Improved Prediction Dynamics for Robust MPC", with the gains and ellipsoids that it
  prints. One ellipsoid admits states up to 2.913, an intersection of two up to 3.043, and saturation up to 3.902.

# The paper gives no run for this example.
clock: { dt: 1, steps: 30 }

models:
  scalar:
    vertices: [{ A: 0.25, B: 1 }, { A: 1.5, B: 2 }]

blocks:
  drift: { type: scheduler.expression, model: scalar, value: "0.5 + [-0.5, 0.5] * sin(k)" }
  plant: { type: plant.linear, model: scalar, x0: 2.8 }
  mpc:
    type: mpc.prediction-dynamics
    model: scalar
    Q: 1
    R: 0.01
    constraints: { u: 1 }
    K: -0.5833
    L: -0.4268
    reference: 1
    ellipsoids: ["[20.3697 58.8904; 58.8904 196.8595]", "[16.6790 -4.5257; -4.5257 77.2940]"]
  cost: { type: monitor.cost, Q: 1, R: 0.01 }

wires:
  - drift.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u

cases:
  common: &common
    blocks.mpc.variant: common
    blocks.mpc.ellipsoids: ["[8.4881 14.6720; 14.6720 32.2985]"]
  saturated: &saturated                  # H is printed with too few digits for these ellipsoids, and a warning says so
    blocks.mpc.variant: saturated
    blocks.mpc.V: -0.257
    blocks.mpc.H: -0.256
    blocks.mpc.ellipsoids:
      - "[15.2260 11.2142; 11.2142 409.0984]"
      - "1e6 * [0.4497 0.6441; 0.6441 2.3785]"
      - "[222.0988 -146.1684; -146.1684 214.7797]"
      - "[15.6129 10.0605; 10.0605 99.2449]"
  far: { blocks.plant.x0: 3.8 }
  common-far: { <<: *common, blocks.plant.x0: 3.8 }
  saturated-far: { <<: *saturated, blocks.plant.x0: 3.8 }

# These values come from the same inequalities, solved with CVXOPT. The printed ellipsoids cannot be designed again, since
# the paper does not give its reference sets.
expect:
  - { signal: mpc.cost, k: 0, value: 17.3981, relative: 1e-3 }
  - { signal: mpc.u, k: 0, value: -0.99944, relative: 1e-3 }
  - { signal: mpc.v, k: 0, value: 4.0498, relative: 1e-3 }
  - { metric: cost.total, value: 8.83513, relative: 1e-3 }
  - { metric: mpc.breaches, value: 0 }
  - { case: common, signal: mpc.cost, k: 0, value: 17.5089, relative: 1e-3 }
  - { case: common, signal: mpc.u, k: 0, value: -0.9897, relative: 1e-3 }
  - { case: common, signal: mpc.v, k: 0, value: 4.1121, relative: 1e-3 }
  - { case: common, metric: cost.total, value: 8.86547, relative: 1e-3 }
  - { case: saturated, signal: mpc.cost, k: 0, value: 288.688, relative: 1e-3 }
  - { case: saturated, signal: mpc.u, k: 0, value: -1 }
  - { case: saturated, signal: mpc.v, k: 0, value: 0 }
  - { case: saturated, metric: cost.total, value: 8.83342, relative: 1e-3 }
  - { case: far, status: infeasible }
  - { case: common-far, status: infeasible }
  - { case: saturated-far, signal: mpc.cost, k: 0, value: 531.715, relative: 1e-3 }
