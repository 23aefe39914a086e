version: 1
title: A measured parameter and dilated inequalities
description: >
  The example of Casavola, Famularo, Franzè and Garone, "An improved predictive control strategy for polytopic LPV linear
  systems". Knowing the parameter, and giving each vertex its own ellipsoid, each lower the bound on the cost and widen
  the set of feasible states.

clock: { dt: 1, steps: 30 }
params: { far: 1 }

models:
  varying:
    vertices:
      - { A: "[1 0.1; 0.5 1]" }
      - { A: "[1 0.1; 2.5 1]" }
    B: "[1; 0]"

blocks:
  drift:                                 # the paper does not give its sequence
    type: scheduler.expression
    model: varying
    value: "0.5 + [0.5, -0.5] * sin(k)"
  plant: { type: plant.linear, model: varying, x0: "far * [-2, 4]" }
  mpc: { type: mpc.scheduled, variant: dilated, model: varying, Q: 1, R: 1, constraints: { u: 1 } }
  cost: { type: monitor.cost, Q: 1, R: 1 }

wires:
  - drift.p -> plant.p, mpc.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u

cases:
  common: { blocks.mpc.variant: common }
  robust: { blocks.mpc.type: mpc.min-max }
  near-edge: { params.far: 1.5 }         # the three reach 1.508, 1.429 and 1.265
  too-far: { params.far: 2 }
  common-too-far: { params.far: 1.5, blocks.mpc.variant: common }

# The paper has plots only. These values come from the same inequalities, solved with CVXOPT.
# That `dilated` has the least cost holds for the bound. The best gains of `common` are not unique, and the cost of its
# run may fall on either side.
expect:
  - { signal: mpc.cost, k: 0, value: 102.2363, relative: 1e-5 }
  - { signal: mpc.u, k: 0, value: 0.54561, relative: 1e-3 }
  - { metric: cost.total, value: 23.1399, relative: 1e-3 }
  - { metric: mpc.breaches, value: 0 }
  - { case: common, signal: mpc.cost, k: 0, value: 161.0093, relative: 1e-5 }
  - { case: common, signal: mpc.u, min: -1, max: 1 }
  - { case: common, signal: plant.x, k: 29, value: [0, 0], tolerance: 1e-3 }
  - { case: common, metric: mpc.breaches, value: 0 }
  - { case: robust, signal: mpc.cost, k: 0, value: 248.7608, relative: 1e-5 }
  - { case: robust, signal: mpc.u, k: 0, value: 0.62897, relative: 1e-3 }
  - { case: robust, metric: cost.total, value: 23.4518, relative: 1e-3 }
  - { case: near-edge, signal: mpc.cost, k: 0, value: 10895.9, relative: 1e-3 }
  - { case: near-edge, metric: mpc.breaches, value: 0 }
  - { case: too-far, status: infeasible }
  - { case: common-too-far, status: infeasible }
