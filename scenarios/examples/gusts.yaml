version: 1
title: Nominal MPC near a wall, in gusts
description: >
  A controller that ignores disturbances parks a cart close to a wall. Now and then a gust leaves it no feasible plan,
  and it falls back on its last one. Run it with "loopwire mc" to see how often, and compare the case "soft".

clock: { dt: 0.1, steps: 80 }
params: { wall: 0.05, gust: 0.06 }

models:
  cart: { A: "[1 0.1; 0 1]", B: "[0.005; 0.1]", E: "[0.05; 1]" }

blocks:
  wind: { type: disturbance.uniform, set: gust }
  plant: { type: plant.linear, model: cart, x0: [-2, 0] }
  mpc:
    type: mpc.linear
    model: cart
    horizon: 15
    Q: "diag([10 1])"
    R: 0.1
    constraints: &limits { u: 1, x: { max: [wall, Inf] } }
  limits: { type: monitor.constraints, constraints: *limits }
  cost: { type: monitor.cost, Q: "diag([10 1])", R: 0.1 }

wires:
  - wind.w -> plant.w
  - plant.x -> mpc.x, limits.x, cost.x
  - mpc.u -> plant.u, limits.u, cost.u

cases:
  calm: { params.gust: 0 }
  soft: { blocks.mpc.soft: { x: 1000 } }             # the wall has a price, so there is always a plan
  strict: { blocks.mpc.onFailure: stop }

expect:
  - { signal: mpc.u, min: -1, max: 1 }
  - { case: calm, metric: limits.violations, value: 0 }
  - { case: calm, metric: mpc.backups, value: 0 }
  - { case: soft, metric: mpc.backups, value: 0 }
