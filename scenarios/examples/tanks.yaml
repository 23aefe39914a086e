version: 1
title: Three tanks, for any LMI controller
description: >
  Two pumps hold the levels of three coupled tanks, which are measured from an operating point. The valves between the
  tanks and the strength of the pumps jump between three settings, and the middle tank tends to run away. Each case swaps
  the controller.

clock: { dt: 1, steps: 40 }

models:
  tanks:
    vertices:
      - { A: "[0.9 0.1 0; 0.1 0.92 0.1; 0 0.1 0.8]", B: "[0.3 0; 0 0; 0 0.2]" }
      - { A: "[0.8 0.2 0; 0.2 0.82 0.1; 0 0.1 0.8]", B: "[0.25 0; 0 0; 0 0.2]" }
      - { A: "[0.9 0.1 0; 0.1 0.84 0.2; 0 0.2 0.7]", B: "[0.3 0; 0 0; 0 0.25]" }

blocks:
  valves: { type: scheduler.vertex, model: tanks }
  plant: { type: plant.linear, model: tanks, x0: [1, 1.5, -0.5] }
  mpc:
    type: mpc.offline
    model: tanks
    Q: 1
    R: 0.1
    constraints: &limits { u: { min: [-1, -0.8], max: 1 }, x: { norm: 2.5 } }
  cost: { type: monitor.cost, Q: 1, R: 0.1 }
  limits: { type: monitor.constraints, constraints: *limits }

wires:
  - valves.p -> plant.p, mpc.p
  - plant.x -> mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:
  min-max: { blocks.mpc.type: mpc.min-max }
  scheduled: { blocks.mpc.type: mpc.scheduled }
  free-moves: { blocks.mpc.type: mpc.free-moves }
  norm-bounded: { blocks.mpc.type: mpc.norm-bounded }
  interpolated: { blocks.mpc.type: mpc.interpolated }
  prediction-dynamics: { blocks.mpc.type: mpc.prediction-dynamics }

expect:
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { signal: plant.x, k: 39, value: [0, 0, 0], tolerance: 0.01 }
