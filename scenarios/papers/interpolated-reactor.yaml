version: 1
title: Consecutive reactions under interpolated off-line MPC
description: >
  The example of Bumroongsri and Kheawhom, "Interpolation-based Off-line MPC for LPV systems". The states are two
  concentrations, measured from an operating point, and the second of them schedules the gain. The plant is the
  paper's varying linear model; nonlinear-reactor.yaml has the reactor itself.

# The paper gives no operating point, design states or initial state. Here x2 rests at 0.5.
clock: { dt: 0.1, steps: 50 }

models:
  tank:
    vertices:
      - { A: "[0.8 0; 0.1 0.9]" }
      - { A: "[0.8 0; 0.1 0.7]" }
    B: "[0.1; 0]"

blocks:
  schedule: { type: scheduler.state, model: tank, value: "[0.5 - x[2], 0.5 + x[2]]" }
  plant: { type: plant.linear, model: tank, x0: [0.3, 0.3] }
  mpc:
    type: mpc.interpolated
    model: tank
    Q: 1
    R: 0.01
    constraints: { u: 0.5, x: 0.5 }
    designStates: "[1; 0.5; 0.25] * [0.3 0.3]"
  cost: { type: monitor.cost, Q: 1, R: 0.01 }
  limits: { type: monitor.constraints, constraints: { u: 0.5, x: 0.5 } }

wires:
  - schedule.p -> plant.p, mpc.p
  - plant.x -> schedule.x, mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  technique-2: { blocks.mpc.technique: 2 }
  technique-3: { blocks.mpc.technique: 3 }
  technique-4: { blocks.mpc.technique: 4 }
  online: &online { blocks.mpc.type: mpc.scheduled, blocks.mpc.variant: per-vertex, blocks.mpc.designStates: null }
  online-near-edge: { <<: *online, blocks.plant.x0: [0.45, 0.45] }
  online-corner: { <<: *online, blocks.plant.x0: [0.5, 0.5] }

# These values come from the same inequalities, solved with CVXOPT. The best gains of the second vertex are not unique,
# so the cost of a run is loosely fixed. The paper's gains of 0.5% and 0.6% for techniques 2 and 4 over 1 rest on the
# data that it omits; here they are about 5%.
expect:
  - { signal: mpc.cost, k: 0, value: 0.783114, relative: 1e-5 }
  - { signal: mpc.cost, k: 49, value: 0.0419445, relative: 1e-5 }
  - { metric: cost.total, value: 0.4366, relative: 0.03 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { case: technique-2, signal: mpc.u, k: 0, value: -0.5, tolerance: 1e-6 }
  - { case: technique-2, metric: cost.total, value: 0.4171, relative: 0.005 }
  - { case: technique-3, metric: cost.total, value: 0.4171, relative: 0.005 }
  - { case: technique-4, signal: mpc.u, k: 0, value: -0.5, tolerance: 1e-6 }
  - { case: technique-4, metric: cost.total, value: 0.417, relative: 0.005 }
  - { case: technique-4, metric: limits.violations, value: 0 }
  - { case: online, signal: mpc.cost, k: 0, value: 0.783114, relative: 1e-5 }
  - { case: online, metric: cost.total, value: 0.438, relative: 0.03 }
  - { case: online, metric: mpc.breaches, value: 0 }
  - { case: online-near-edge, signal: mpc.cost, k: 0, value: 2.457737, relative: 1e-5 }
  - { case: online-corner, status: infeasible }
