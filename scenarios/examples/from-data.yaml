version: 1
title: From forty recorded steps to a robust controller
description: >
  The controller has no model. It bounds a predictor from a short recording of the plant under a random input, and
  designs its gain, tube and terminal set from that. The recording was simulated with the plant below.

clock: { steps: 40 }
params:
  states: >
    [0 0; 0.017 -0.014; 0.028 -0.022; 0.231 0.973; 0.502 0.714; 0.867 1.464; 1.33 1.49;
    1.43 -0.078; 1.252 -0.357; 0.811 -1.537; 0.387 -0.874; -0.112 -1.785; -0.549 -0.888; -0.775 -0.596;
    -0.866 -0.318; -0.792 0.42; -0.388 1.478; 0.108 1.264; 0.567 1.503; 0.962 1.099; 1.182 0.699;
    1.084 -0.689; 0.88 -0.28; 0.721 -0.386; 0.347 -1.454; -0.043 -0.727; -0.348 -1.06; -0.442 0.227;
    -0.418 -0.212; -0.24 0.929; -0.14 -0.205; 0.019 0.88; 0.094 -0.285; -0.211 -1.237; -0.472 -0.435;
    -0.643 -0.766; -1.013 -1.491; -1.571 -1.994; -1.931 -0.79; -1.99 -0.241]
  inputs: [0, 0, 2, 0, 2, 1, -2, 0, -2, 1, -2, 1, 0, 0, 1, 2, 0, 1, 0, 0,
    -2, 1, 0, -2, 1, -1, 2, -1, 2, -2, 2, -2, -2, 1, -1, -2, -2, 1, 0, 0]

blocks:
  gust: { type: disturbance.vertex, set: 0.02 }
  plant: { type: plant.linear, model: { A: "[0.9 0.3; -0.2 0.8]", B: [0.1, 0.5] }, x0: [3.5, 0] }
  mpc:
    type: mpc.multi-step-tube
    data: { x: states, u: inputs }
    disturbance: 0.02
    Q: 1
    R: 0.1
    constraints: &limits { x: [4, 1], u: 2 }
  limits: { type: monitor.constraints, constraints: *limits }

wires:
  - gust.w -> plant.w
  - plant.x -> mpc.x, limits.x
  - mpc.u -> plant.u, limits.u

cases:
  unknown-disturbance: { blocks.mpc.disturbance: null }

expect:
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { metric: mpc.brokenAssumptions, value: 0 }
  - { signal: plant.x, k: 39, value: 0, tolerance: 0.2 }
  - { case: unknown-disturbance, metric: limits.violations, value: 0 }
