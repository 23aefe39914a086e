version: 1
title: Tube controllers against the worst that their model allows
description: >
  A cart must reach the origin without passing a speed limit, while its dynamics jump between vertices and gusts take
  their extreme values. Each case is another controller. Only the nominal one breaks the limit.

clock: { steps: 20 }
models:
  cart:
    vertices: [{ A: "[1 0.5; 0 0.95]" }, { A: "[1 0.5; 0.02 1.05]" }, { A: "[1 0.5; -0.02 1]" }]
    B: [0.125, 0.5]

blocks:
  gust: { type: disturbance.vertex, set: [0.03, 0.08] }
  drift: { type: scheduler.vertex, model: cart }
  plant: { type: plant.linear, model: cart, x0: [-3, 0] }
  mpc:
    type: mpc.homothetic-tube
    model: cart
    Q: "diag([10 0.1])"
    R: 0.1
    horizon: 7
    constraints: &limits { x: [4, 1.2], u: 2 }
    disturbance: [0.03, 0.08]
  limits: { type: monitor.constraints, constraints: *limits }

wires:
  - gust.w -> plant.w
  - drift.p -> plant.p, mpc.p
  - plant.x -> mpc.x, limits.x
  - mpc.u -> plant.u, limits.u

cases:
  rigid: { blocks.mpc.type: mpc.rigid-tube }
  lpv: { blocks.mpc.type: mpc.lpv-tube, blocks.mpc.tube: general }
  adaptive-horizon: { blocks.mpc.type: mpc.adaptive-horizon }
  roll-out: { blocks.mpc.type: mpc.adaptive-horizon, blocks.mpc.variant: roll-out }
  multi-step: { blocks.mpc.type: mpc.multi-step-tube }
  adaptive: { blocks.mpc.type: mpc.adaptive-tube, blocks.drift.every: 20 }    # one vertex for the whole run
  nominal:
    blocks.mpc.type: mpc.linear
    blocks.mpc.disturbance: null

expect:
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { case: rigid, metric: limits.violations, value: 0 }
  - { case: lpv, metric: limits.violations, value: 0 }
  - { case: adaptive-horizon, metric: limits.violations, value: 0 }
  - { case: roll-out, metric: limits.violations, value: 0 }
  - { case: multi-step, metric: limits.violations, value: 0 }
  - { case: adaptive, metric: limits.violations, value: 0 }
  - { case: nominal, metric: limits.violations, min: 1 }
