version: 1
title: An adaptive tube, through all of its modes
description: >
  The controller knows a triangle of plants, and one of them is running. What each step rules out shrinks its tube. With
  little slack in its terminal weight it has to refuse some estimates, and keeps the last one that it accepted.

clock: { steps: 20 }
models:
  uncertain:
    vertices:
      - { A: "[1 0.5; 0.05 0.9]", B: [0.1, 0.55] }
      - { A: "[1 0.5; -0.05 0.9]", B: [0.1, 0.55] }
      - { A: "[1 0.5; 0 0.9]", B: [0.1, 0.4] }

blocks:
  gust: { type: disturbance.uniform, set: 0.1 }
  truth: { type: source.constant, value: [0.7, 0.1, 0.2] }
  plant: { type: plant.linear, model: uncertain, x0: [-4, 0] }
  mpc:
    type: mpc.adaptive-tube
    model: uncertain
    Q: 1
    R: 0.1
    horizon: 8
    constraints: &limits { x: [5, 2.5], u: 3 }
    disturbance: 0.1
    terminalFactor: 1.01
  limits: { type: monitor.constraints, constraints: *limits }

wires:
  - gust.w -> plant.w
  - truth.y -> plant.p
  - plant.x -> mpc.x, limits.x
  - mpc.u -> plant.u, limits.u

expect:
  - { metric: mpc.updates, min: 1 }
  - { metric: mpc.backups, min: 1 }
  - { metric: mpc.replays, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { metric: limits.violations, value: 0 }
  - { signal: mpc.mode, k: 0, value: 1 }       # online
  - { signal: mpc.mode, k: 1, value: 3 }       # adaptive-update
