version: 1
title: Two tanks in Python under linear MPC
description: >
  The nonlinear plant is the program tanks.py. The controller knows only its linearisation, and the limit of its pump.

clock: { dt: 1, steps: 80 }
params: { outlet: 0.2 }

models:
  tanks: { time: continuous, A: "outlet / 2 * [-1 0; 1 -1]", B: [1, 0] }

blocks:
  plant:
    type: plant.process
    command: [python3, tanks.py]         # on Windows, python
    params: { outlet: outlet, levels: [0.3, 0.4] }
    inputs: { u: 1 }
    outputs: { x: 2 }
  mpc: { type: mpc.linear, model: tanks, Q: "diag([0.1 1])", R: 1, horizon: 15, constraints: { u: 0.1 } }
  limits: { type: monitor.constraints, constraints: { u: 0.1 } }

wires:
  - plant.x -> mpc.x
  - mpc.u -> plant.u, limits.u

expect:
  - { metric: limits.violations, value: 0 }
  - { signal: "plant.x[2]", k: 79, value: 0, tolerance: 0.001 }
