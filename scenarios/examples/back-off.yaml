version: 1
title: A safety margin that passes a thousand runs
description: >
  A nominal controller keeps a cart 0.12 below its speed limit, in the hope that this covers gusts and an uncertain
  model. A thousand random runs agree. A search for the worst case does not. The tube controller needs no such guess.

clock: { steps: 12 }
params: { backoff: 0.12 }
models:
  cart:
    vertices: [{ A: "[1 0.5; 0 0.95]" }, { A: "[1 0.5; 0.02 1.05]" }, { A: "[1 0.5; -0.02 1]" }]
    B: [0.125, 0.5]

blocks:
  gust: { type: disturbance.uniform, set: [0.03, 0.08] }
  drift: { type: scheduler.random, model: cart }
  plant: { type: plant.linear, model: cart, x0: [-3, 0] }
  mpc:
    type: mpc.linear
    model: cart
    Q: "diag([10 0.1])"
    R: 0.1
    horizon: 7
    constraints: { x: [4, 1.2 - backoff], u: 2 }
  cost: { type: monitor.cost, Q: "diag([10 0.1])", R: 0.1 }
  limits: { type: monitor.constraints, constraints: { x: [4, 1.2], u: 2 } }

wires:
  - gust.w -> plant.w
  - drift.p -> plant.p
  - plant.x -> mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  bold: { params.backoff: 0 }
  tube:
    params.backoff: 0
    blocks.mpc.type: mpc.homothetic-tube
    blocks.mpc.disturbance: [0.03, 0.08]

expect:
  - { metric: limits.violations, value: 0 }
  - { case: tube, metric: limits.violations, value: 0 }
