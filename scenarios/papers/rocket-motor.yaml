version: 1
title: Rocket motor under continuous-time receding-horizon control
description: >
  The example of Lee and Han, "An Improved Receding Horizon Control for Time-Delay Systems": a liquid-propellant motor
  whose combustion lags by one unit of time. The paper omits its terminal weights, so the design makes them here.

clock: { dt: 0.01, steps: 4000 }

models:
  motor:
    time: continuous
    A: "[0 0 0 0; 0 0 0 -1; -1 0 -1 1; 0 1 -1 0]"
    B: [0, 1, 0, 0]
    delayed: [{ seconds: 1, A: "[-1 0 1 0; zeros(3, 4)]" }]

blocks:
  plant: { type: plant.linear, model: motor, x0: 1, history: 1 }
  mpc: { type: mpc.delay-continuous, model: motor, Q: 100, R: 1, history: 1 }
  cost: { type: monitor.cost, Q: 100 * dt, R: dt }

wires:
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u

cases:
  independent: { blocks.mpc.variant: independent }
  delta-half: { blocks.mpc.delta: 0.5 }
  delta-1: &once { blocks.mpc.delta: 1, blocks.mpc.repeats: 0, clock.steps: 1 }
  delta-2: { <<: *once, blocks.mpc.delta: 2 }
  delta-5: { <<: *once, blocks.mpc.delta: 5 }
  short: &fixed
    blocks.mpc.terminalWeight: "[7584 -617 -1510 -3308; -617 121 -72 390; -1510 -72 2860 76; -3308 390 76 2027]"
    blocks.mpc.historyWeight: "[305 50 -1289 288; 50 13 -216 48; -1289 -216 5549 -1240; 288 48 -1240 282]"
    blocks.mpc.rateWeight: "[4909 -277 -961 -1535; -277 36 -5 130; -961 -5 1049 92; -1535 130 92 692]"
    blocks.mpc.horizon: 0.2 / dt
    clock.steps: 1
  medium: { <<: *fixed, blocks.mpc.horizon: 0.6 / dt }
  long: { <<: *fixed, blocks.mpc.horizon: 1 / dt }
  short-fine: { <<: *fixed, clock.dt: 0.001, clock.steps: 40000 }

# The paper prints no numbers. The traces come from CVXOPT, and the design raises them by 1%. The other values come from
# minimising the cost directly. The paper finds that the integrated cost falls with the horizon; that is so for the fixed
# weights, but not for the default design, nor for all others that satisfy its inequality.
# Holding the input adds 0.04% to it for each millisecond of the step.
expect:
  - { metric: mpc.margin, max: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { signal: plant.x, k: 3999, value: [0, 0, 0, 0], tolerance: 1e-4 }
  - { case: independent, status: infeasible }
  - { case: delta-half, status: infeasible }
  - { case: delta-1, metric: mpc.trace, value: 1.01 * 31076.4, relative: 1e-4 }
  - { case: delta-2, metric: mpc.trace, value: 1.01 * 11447.6, relative: 1e-4 }
  - { case: delta-5, metric: mpc.trace, value: 1.01 * 28312.6, relative: 1e-4 }
  - { case: short, metric: mpc.margin, value: -4.78656, relative: 1e-4 }
  - { case: short, signal: mpc.cost, k: 0, value: 3557.39, relative: 1e-4 }
  - { case: short, signal: mpc.u, k: 0, value: 5.02299, relative: 1e-4 }
  - { case: short-fine, metric: cost.total, value: 895.68, relative: 1e-3 }
  - { case: medium, signal: mpc.cost, k: 0, value: 2891.95, relative: 1e-4 }
  - { case: medium, signal: mpc.u, k: 0, value: 4.84152, relative: 1e-4 }
  - { case: long, signal: mpc.cost, k: 0, value: 2290.27, relative: 1e-4 }
  - { case: long, signal: mpc.u, k: 0, value: 14.4491, relative: 1e-4 }
