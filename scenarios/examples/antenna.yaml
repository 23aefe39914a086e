version: 1
title: Antenna under min-max MPC
description: >
  A motor turns an antenna towards a target. Its friction changes at random at every step, and its voltage is limited.
  The controller knows only the range of the friction.

clock: { dt: 0.1, steps: 60 }
seed: 1
params: { umax: 2 }                      # named values, usable in any expression

models:
  antenna:                               # the states are the angle and its rate
    vertices:
      - { A: "[1 0.1; 0 0.99]", B: [[0], [0.0787]] }     # MATLAB text or nested lists
      - { A: "[1 0.1; 0 0]", B: [[0], [0.0787]] }

blocks:
  friction: { type: scheduler.random, model: antenna }
  plant: { type: plant.linear, model: antenna, x0: [0.3, 0] }
  mpc: { type: mpc.min-max, model: antenna, Q: "diag([1 0])", R: 2e-5, constraints: { u: umax } }
  cost: { type: monitor.cost, Q: "diag([1 0])", R: 2e-5 }
  limits: { type: monitor.constraints, constraints: { u: umax } }

wires:
  - friction.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u, limits.u

cases:                                   # try one with --case
  dilated: { blocks.mpc.variant: dilated }
  weak-motor: { params.umax: 0.5 }

expect:                                  # for "loopwire check"
  - { metric: cost.total, max: 1.5 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { case: dilated, metric: cost.total, max: 1.5 }
  - { case: weak-motor, metric: limits.violations, value: 0 }
