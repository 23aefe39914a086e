version: 1
title: A positioner that is at times unstable
description: >
  The first example of Kim, "Design of Robust Receding Horizon Controls for Constrained Polytopic-Uncertain Systems",
  under the min-max controller that the paper compares against. The plant drifts between a double integrator and a
  vertex whose speed grows by a fifth at each step.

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

# The paper's table gives a cost of 18.4. The further digits come from the same inequalities, solved with CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 30.90745, relative: 1e-5 }
  - { signal: mpc.u, k: 0, value: -0.60377, relative: 1e-3 }
  - { metric: cost.total, value: 18.4037, relative: 1e-3 }
  - { signal: mpc.u, min: -umax, max: umax }
  - { metric: mpc.backups, value: 0 }
  - { case: too-fast, status: infeasible }
