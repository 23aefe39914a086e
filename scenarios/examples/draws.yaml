version: 1
title: One controller, many plants
description: >
  The controller is designed once, for a mass of 1 kg. Each run of a study draws the true mass, its friction and where
  it starts.

clock: { dt: 0.2, steps: 40 }
params: { mass: 1, friction: 0.1 }
models:
  assumed: { A: "[1 dt; 0 1 - 0.1 * dt]", B: [0, dt] }
  actual: { A: "[1 dt; 0 1 - friction * dt / mass]", B: [0, dt / mass] }

blocks:
  plant: { type: plant.linear, model: actual, x0: [2, 0] }
  mpc: { type: mpc.linear, model: assumed, Q: 1, R: 0.1, horizon: 15, constraints: { u: 1, x: [Inf, 0.95] } }
  cost: { type: monitor.cost, Q: 1, R: 0.1 }
  limits: { type: monitor.constraints, constraints: { x: [Inf, 1] } }

wires:
  - plant.x -> mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u

draws:
  params.mass: { uniform: { min: 0.6, max: 1.5 } }
  params.friction: { choice: [0, 0.1, 0.3] }
  blocks.plant.x0: { normal: { mean: [2, 0], std: [0.2, 0.1] } }

expect:
  - { signal: mpc.u, min: -1.000001, max: 1.000001 }
  - { signal: plant.x, k: 39, value: [0, 0], tolerance: 0.05 }
