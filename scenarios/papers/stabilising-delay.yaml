version: 1
title: A plant that only its delayed term can stabilise
description: >
  The second example of Shi, Chai and Yue, "Robust One-step Model Predictive Control for Discrete Time-delay Systems".
  No gain moves the eigenvalue 1.01 of A, so a design that must do for any delay is infeasible.

clock: { steps: 101 }
params: { lag: 2, past: [1, 0] }

models:
  pair:
    parameters: { delta: [0, 1] }
    A: "diag([1.01 1.2]) + 0.08 * delta * eye(2)"
    B: [0, 1]
    delayed: [{ steps: lag, A: "[-0.25 0.1; 0 0.1] + 0.08 * delta * eye(2)" }]

# The paper gives neither the history nor the course of delta.
blocks:
  truth: { type: scheduler.expression, model: pair, value: (1 + sin(k)) / 2 }
  plant: { type: plant.linear, model: pair, x0: [1, 0], history: past }
  mpc: { type: mpc.delay-one-step, model: pair, Q: 1, R: 0.01, constraints: { u: 0.5 }, history: past }
  cost: { type: monitor.cost, Q: 1, R: 0.01 }

wires:
  - truth.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u

cases:
  independent: { blocks.mpc.variant: independent }
  zero-history: { params.past: 0, clock.steps: 1 }
  epsilon-low: { blocks.mpc.epsilon: 0.8, clock.steps: 1 }
  epsilon-high: { blocks.mpc.epsilon: 1.2, clock.steps: 1 }
  epsilon-too-low: { blocks.mpc.epsilon: 0.7 }
  epsilon-too-high: { blocks.mpc.epsilon: 1.5 }
  one-step: { params.lag: 1, clock.steps: 1 }
  three-steps: { params.lag: 3, clock.steps: 1 }
  four-steps: { params.lag: 4 }

# The paper has plots only. These values come from the same inequalities, solved with CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 8.316505, relative: 1e-4 }
  - { signal: mpc.u, k: 0, value: -0.18772, tolerance: 2e-3 }
  - { signal: mpc.gain, k: 0, value: [-0.1284, -0.9204], tolerance: 2e-3 }
  - { signal: plant.x, k: 100, value: [0, 0], tolerance: 2e-9 }
  - { metric: cost.total, value: 3.431, relative: 1e-3 }
  - { metric: mpc.backups, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { case: independent, status: infeasible }
  - { case: zero-history, signal: mpc.cost, k: 0, value: 26.0885, relative: 1e-4 }
  - { case: zero-history, signal: mpc.u, k: 0, value: -0.18577, tolerance: 2e-3 }
  - { case: epsilon-low, signal: mpc.cost, k: 0, value: 48.284, relative: 1e-4 }
  - { case: epsilon-high, signal: mpc.cost, k: 0, value: 16.788, relative: 1e-4 }
  - { case: epsilon-too-low, status: infeasible }
  - { case: epsilon-too-high, status: infeasible }
  - { case: one-step, signal: mpc.cost, k: 0, value: 6.69215, relative: 1e-4 }
  - { case: three-steps, signal: mpc.cost, k: 0, value: 23.6111, relative: 1e-4 }
  - { case: four-steps, status: infeasible }
