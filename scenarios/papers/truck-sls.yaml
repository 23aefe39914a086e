version: 1
title: Truck and trailer under SLS MPC
description: >
  The first example of Chen, Li, Preciado and Matni, "Robust Model Predictive Control of Time-Delay Systems through
  System Level Synthesis": a delayed state, an uncertain gain, a disturbance, and bounds on the state and the input.

clock: { dt: 0.1, steps: 141 }
params: { swing: -0.29575, past: 0 }

models:
  truck:
    parameters: { alpha: [1, 1.5915] }
    A: "[1.0509 0 0; -0.0509 1 0; 0.0509 * alpha, -0.4 * alpha, 1]"
    B: [-0.1429, 0, 0]
    delayed: [{ steps: 3, A: "[0.0218 0 0; -0.0218 0 0; 0.0218 * alpha, 0, 0]" }]

# The paper draws alpha and w at random. These sequences are fixed, so that the run can be checked.
blocks:
  truth: { type: scheduler.expression, model: truck, value: 1.29575 + swing * sin(0.7 * k) }
  noise: { type: source.expression, value: "0.05 * sin([1.1 1.7 2.3] * k + 1)" }
  plant: { type: plant.linear, model: truck, x0: "[pi / 2, 3 * pi / 4, -5]", history: past }
  mpc:
    type: mpc.sls
    model: truck
    Q: 1
    R: 0.01
    horizon: 6
    terminalWeight: 100
    terminalSteps: 3
    constraints: &bounds { x: [2 * pi / 3, 2 * pi, 15], u: pi }
    disturbance: 0.05
    history: past
  cost: { type: monitor.cost, Q: 1, R: 0.01 }
  limits: { type: monitor.constraints, constraints: *bounds }

wires:
  - truth.p -> plant.p
  - noise.y -> plant.w
  - plant.x -> mpc.x, cost.x, limits.x
  - mpc.u -> plant.u, cost.u, limits.u

# The paper shows one run, which stays feasible. Nothing guarantees that, and the opposite course of alpha does not.
# The last policy then keeps the bounds up to step 10. After that they give way a little, until a problem is solved again.
cases:
  lost: { params.swing: 0.29575, clock.steps: 16 }
  lost-and-covered: { params.swing: 0.29575, clock.steps: 11 }
  lost-and-stopped: { params.swing: 0.29575, blocks.mpc.onFailure: stop }
  uniform:                               # the paper's draws, for "loopwire mc"
    blocks.truth: { type: scheduler.random, model: truck }
    blocks.noise: { type: disturbance.uniform, set: [0.05, 0.05, 0.05] }
    wires[2]: noise.w -> plant.w
  ten-steps: { clock.steps: 10 }
  sub-diagonal: { blocks.mpc.variant: sub-diagonal, clock.steps: 1 }
  four-last: { blocks.mpc.terminalSteps: 4, clock.steps: 1 }
  moving: &moving
    params.past: "[0.3 0 0.2; 0.4 0.1 0.1; 0.5 0.2 0]"
    blocks.plant.x0: [0.2, -0.1, 0.3]
    clock.steps: 1
  through-zero: { <<: *moving, blocks.plant.x0: 0 }

# The paper has plots only. These values come from the same programme, solved with CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 31098.13347, relative: 1e-6 }
  - { signal: mpc.u, k: 0, value: -2.75469, tolerance: 1e-5 }
  - { signal: plant.x, k: 30, value: [1.26256, -1.88922, -5.26063], relative: 1e-4 }
  - { signal: plant.x, k: 140, value: [0.2053, -0.031, -0.0194], tolerance: 1e-4 }
  - { metric: cost.total, value: 6147.986, relative: 1e-4 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { metric: mpc.brokenAssumptions, value: 0 }
  - { case: lost, signal: mpc.mode, k: 4, value: 1 }
  - { case: lost, signal: mpc.mode, k: 5, value: 2 }
  - { case: lost, signal: plant.x, k: 5, value: [2.00576, 1.8351, -10.51856], tolerance: 1e-4 }
  - { case: lost, signal: mpc.mode, k: 15, value: 1 }
  - { case: lost, metric: mpc.uncovered, min: 1 }
  - { case: lost, metric: limits.violations, min: 1 }
  - { case: lost-and-covered, metric: limits.violations, value: 0 }
  - { case: lost-and-stopped, status: infeasible }
  - { case: ten-steps, metric: cost.total, value: 909.3448, relative: 1e-4 }
  - { case: sub-diagonal, signal: mpc.cost, k: 0, value: 31098.13347, relative: 1e-6 }
  - { case: sub-diagonal, signal: mpc.u, k: 0, value: -2.75469, tolerance: 1e-5 }
  - { case: four-last, signal: mpc.cost, k: 0, value: 38501.31832, relative: 1e-6 }
  - { case: moving, signal: mpc.cost, k: 0, value: 77.117924, relative: 1e-6 }
  - { case: moving, signal: mpc.u, k: 0, value: pi, tolerance: 1e-5 }
  - { case: through-zero, signal: mpc.cost, k: 0, value: 0.159256, tolerance: 1e-6 }
  - { case: through-zero, signal: mpc.u, k: 0, value: 1.456356, tolerance: 1e-5 }
