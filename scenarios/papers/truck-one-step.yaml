version: 1
title: Truck and trailer under one-step MPC with a delayed state
description: >
  The first example of Shi, Chai and Yue, "Robust One-step Model Predictive Control for Discrete Time-delay Systems".
  A truck backs up with a trailer, whose angle also acts three steps late.

clock: { dt: 0.1, steps: 100 }
params: { start: "[pi / 2, 3 * pi / 4, -5]" }

models:
  truck:
    vertices:
      - A: "[1.0509 0 0; -0.0509 1 0; 0.0509 -0.4 1]"
        delayed: [{ steps: 3, A: "[0.0218 0 0; -0.0218 0 0; 0.0218 0 0]" }]
      - A: "[1.0509 0 0; -0.0509 1 0; 0.0810 -0.6366 1]"
        delayed: [{ steps: 3, A: "[0.0218 0 0; -0.0218 0 0; 0.0347 0 0]" }]
    B: [-0.1429, 0, 0]

# The paper gives neither the history nor the course of the plant between its vertices.
blocks:
  truth: { type: scheduler.expression, model: truck, value: [(1 - sin(k)) / 2, (1 + sin(k)) / 2] }
  plant: { type: plant.linear, model: truck, x0: start, history: start }
  mpc: { type: mpc.delay-one-step, model: truck, Q: 10, R: 1, constraints: { u: pi }, history: start }
  cost: { type: monitor.cost, Q: 10, R: 1 }
  limits: { type: monitor.constraints, constraints: { u: pi } }

wires:
  - truth.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  independent: { blocks.mpc.variant: independent }
  half: { blocks.mpc.epsilon: 0.5, clock.steps: 1 }
  zero-history: &zero { blocks.mpc.history: 0, blocks.plant.history: 0, clock.steps: 1 }
  zero-history-independent: { <<: *zero, blocks.mpc.variant: independent }

# The paper has plots only. These values come from the same inequalities, solved with CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 55835.96, relative: 1e-4 }
  - { signal: mpc.u, k: 0, value: -pi, tolerance: 2e-3 }
  - { signal: mpc.gain, k: 0, value: [1.2975, -1.0294, 0.0723], tolerance: 2e-3 }
  - { metric: cost.total, value: 22486.8, relative: 1e-3 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { case: independent, signal: mpc.cost, k: 0, value: 476677.3, relative: 1e-4 }
  - { case: independent, signal: mpc.u, k: 0, value: -pi, tolerance: 2e-3 }
  - { case: independent, signal: mpc.gain, k: 0, value: [1.4204, -1.3908, 0.0679], tolerance: 2e-3 }
  - { case: independent, metric: cost.total, value: 30105.5, relative: 1e-3 }
  - { case: independent, metric: mpc.backups, value: 0 }
  - { case: independent, metric: mpc.breaches, value: 0 }
  - { case: half, signal: mpc.cost, k: 0, value: 120808.7, relative: 1e-4 }
  - { case: zero-history, signal: mpc.cost, k: 0, value: 71944.9, relative: 1e-4 }
  - { case: zero-history-independent, signal: mpc.cost, k: 0, value: 499684.6, relative: 1e-4 }
