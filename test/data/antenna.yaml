version: 1
title: Antenna under min-max MPC
clock: { dt: 0.1, steps: 100 }
seed: 1
params: { umax: 2 }
models:
  antenna:
    vertices:
      - { A: "[1 0.1; 0 0.99]", B: [[0], [0.0787]] }
      - { A: "[1 0.1; 0 0]", B: [[0], [0.0787]] }
blocks:
  friction: { type: scheduler.random, model: antenna }
  plant: { type: plant.linear, model: antenna, x0: [0.05, 0] }
  mpc: { type: mpc.min-max, model: antenna, Q: "diag([1 0])", R: 2e-5, constraints: { u: umax } }
  cost: { type: monitor.cost, Q: "diag([1 0])", R: 2e-5 }
wires:
  - friction.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u
cases:
  dilated: { blocks.mpc.variant: dilated }
expect:
  - { metric: cost.total, max: 0.01 }
