version: 1
title: A cart that sees its reference coming
description: >
  Nominal MPC moves a cart to a new position and back, with limits on force, on the change of force and on speed. With
  preview, it sets off before the reference jumps.

clock: { dt: 0.1, steps: 120 }
params: { ahead: 20 }

models:
  cart: { time: continuous, A: "[0 1; 0 -0.2]", B: "[0; 1]", C: "[1 0]" }

blocks:
  target: { type: source.expression, value: "2 <= t < 7 ? 1 : 0", preview: ahead }
  plant: { type: plant.linear, model: cart }
  mpc:
    type: mpc.linear
    model: cart
    horizon: 20
    preview: ahead
    Q: "diag([10 0.1])"
    R: 0.01
    moveWeight: 0.1
    constraints: &limits { u: 1.5, du: 0.5, x: [Inf, 0.8] }
  limits: { type: monitor.constraints, constraints: *limits }
  error: { type: math.sum, signs: "+-" }
  cost: { type: monitor.cost, Q: 1 }

wires:
  - target.ahead -> mpc.r
  - plant.x -> mpc.x, limits.x
  - mpc.u -> plant.u, limits.u
  - target.y -> error.u1
  - plant.y -> error.u2
  - error.y -> cost.x

record: [plant.x, mpc.u, target.y, error.y, mpc.cost, mpc.mode]

cases:
  blocked: { blocks.mpc.blocking: [1, 1, 2, 4] }     # seven unknown inputs in place of twenty
  highs: { blocks.mpc.solver: highs }                # a second opinion

expect:
  - { metric: limits.violations, value: 0 }
  - { signal: "plant.x[1]", k: 19, min: 0.2 }        # on its way before the jump
  - { signal: "plant.x[1]", k: 45, value: 1, tolerance: 0.02 }
  - { case: blocked, metric: limits.violations, value: 0 }
