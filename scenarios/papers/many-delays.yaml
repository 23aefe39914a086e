version: 1
title: Eight delays of the state and four of the input under SLS MPC
description: >
  The smallest plant of the test of scale in Chen, Li, Preciado and Matni, "Robust Model Predictive Control of
  Time-Delay Systems through System Level Synthesis", with matrices from a formula in place of random ones.

clock: { steps: 8 }
params: { grid: "[0 1; 2 3]", rows: "[0; 1]", corner: "[1 0; 0 0]" }

models:
  echo:
    parameters: { delta: [-0.1, 0.1] }
    A: 0.2 * sin(1 + grid .^ 2) + delta * corner
    B: 0.2 * sin(1 + rows .^ 2)
    delayed:
      - { steps: 1, A: 0.2 * sin(1 + (4 + grid) .^ 2) + delta * corner, B: 0.2 * sin(1 + (2 + rows) .^ 2) }
      - { steps: 2, A: 0.2 * sin(1 + (8 + grid) .^ 2) + delta * corner, B: 0.2 * sin(1 + (4 + rows) .^ 2) }
      - { steps: 3, A: 0.2 * sin(1 + (12 + grid) .^ 2) + delta * corner, B: 0.2 * sin(1 + (6 + rows) .^ 2) }
      - { steps: 4, A: 0.2 * sin(1 + (16 + grid) .^ 2) + delta * corner, B: 0.2 * sin(1 + (8 + rows) .^ 2) }
      - { steps: 5, A: 0.2 * sin(1 + (20 + grid) .^ 2) + delta * corner }
      - { steps: 6, A: 0.2 * sin(1 + (24 + grid) .^ 2) + delta * corner }
      - { steps: 7, A: 0.2 * sin(1 + (28 + grid) .^ 2) + delta * corner }
      - { steps: 8, A: 0.2 * sin(1 + (32 + grid) .^ 2) + delta * corner }

blocks:
  truth: { type: scheduler.vertex, model: echo }
  plant: { type: plant.linear, model: echo, x0: [2.5, -2.5] }
  mpc: { type: mpc.sls, model: echo, Q: 1, R: 1, horizon: 13, terminalWeight: 1, constraints: &bounds { x: 30, u: 5 } }
  limits: { type: monitor.constraints, constraints: *bounds }

wires:
  - truth.p -> plant.p
  - plant.x -> mpc.x, limits.x
  - mpc.u -> plant.u, limits.u

# The paper gives times only. These values come from the same programme, solved with CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 15.722733, relative: 1e-6 }
  - { signal: mpc.u, k: 0, value: 0.064021, tolerance: 1e-5 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { metric: mpc.brokenAssumptions, value: 0 }
