version: 1
title: A scheduled plant under risk-adjusted output feedback
description: >
  The example of Sznaier, Lagoa and Ozay, "Risk Adjusted Output Feedback Receding Horizon Control of Constrained Linear
  Parameter Varying Systems". The paper does not give its scheduling signal, noise or initial state, so these are ours.

clock: { steps: 100 }

params:
  B2: "[0; 0.0787]"
  Y0: "[0.0339 -0.0197; -0.0197 0.0326]"
  Y1: "[0.0031 -0.0065; -0.0065 0.0100]"
  Y2: "[0.0013 -0.0024; -0.0024 0.0032]"
  Z0: "[7.5801 -3.9968; -3.9968 3.3243]"
  Z1: "[-1.8298 1.0069; 1.0069 -0.1874]"
  Z2: "[1.1208 -0.8476; -0.8476 0.8066]"

models:
  drive:
    parameters: { rho: { range: [-1, 1], rate: 0.2 } }
    A: "[1.01, 0.1; 0, 1 - 0.1 * rho]"
    B: B2
    C: "[1 0]"
    E: [0.1, 0.2]

blocks:
  rho: { type: scheduler.expression, model: drive, value: sin(0.2 * k) }
  w: { type: source.expression, value: sin(1.3 * k + 1) }
  plant: { type: plant.linear, model: drive, x0: [1, 0] }
  sensor: { type: sensor.channel, bias: cos(2.1 * k) }
  mpc:
    type: mpc.risk-adjusted
    model: drive
    Q: "diag([2 0])"
    R: 1
    horizon: 10
    terminalWeight: inv(Y0 + Y1 * p + Y2 * p^2)
  cost: { type: monitor.cost, Q: "diag([2 0])", R: 1 }

wires:
  - rho.p -> plant.p, mpc.p
  - w.y -> plant.w
  - plant.y -> sensor.u
  - sensor.y -> mpc.y
  - plant.x -> cost.x
  - mpc.u -> plant.u, cost.u

cases:
  conventional:
    blocks.mpc.variant: conventional
    blocks.mpc.K: -B2' * inv(Y0 + Y1 * p + Y2 * p^2)
    blocks.mpc.information: Z0 + Z1 * p + Z2 * p^2
  as-printed: { blocks.mpc.terminalWeight: 0 }
  # The paper's claim of stability does not reproduce: with no terminal weight and rho held at -1, the loop grows.
  as-printed-unstable: { blocks.mpc.terminalWeight: 0, blocks.rho.value: -1, clock.steps: 300 }
  held: { blocks.rho.value: -1, clock.steps: 300 }
  designed: { blocks.mpc.terminalWeight: null }
  stochastic: { blocks.mpc.variant: stochastic, blocks.mpc.samples: 1000, blocks.mpc.risk: 1e-3, clock.steps: 1 }
  constrained: { blocks.mpc.constraints: { u: 1 }, clock.steps: 20 }
  one-step: &one-step { blocks.mpc.constraints: { u: 1 }, blocks.mpc.x0: [1, 0.5], blocks.mpc.X0: 0.1, clock.steps: 1 }
  one-step-as-printed: { <<: *one-step, blocks.mpc.terminalWeight: 0 }

# The paper's table, with mean costs of 5.07 and 2.90, cannot be checked without its data; only the ratio is like ours.
# These values come from the corrected inequalities, solved with CVXOPT and SciPy.
expect:
  - { signal: mpc.cost, k: 0, value: 33.528156, relative: 1e-6 }
  - { metric: cost.total, value: 87.3788, relative: 1e-4 }
  - { metric: mpc.backups, value: 0 }
  - { case: conventional, metric: cost.total, value: 179.2614, relative: 1e-6 }
  - { case: as-printed, signal: mpc.cost, k: 0, value: 5.983859, relative: 1e-6 }
  - { case: as-printed, metric: cost.total, value: 144.0398, relative: 1e-4 }
  - { case: as-printed-unstable, metric: cost.total, min: 1e7 }
  - { case: held, metric: cost.total, max: 1000 }
  - { case: designed, metric: cost.total, max: 179.2614 }
  - { case: stochastic, signal: mpc.cost, k: 0, min: 27.5, max: 31.5 }       # by the draws, SciPy gives 28.3 to 31.1
  - { case: constrained, signal: mpc.cost, k: 0, value: 67.38534, relative: 1e-6 }
  - { case: constrained, metric: cost.total, value: 60.364, relative: 1e-2 }
  - { case: constrained, signal: mpc.u, min: -0.485, max: 0.485 }
  - { case: one-step, signal: mpc.cost, k: 0, value: 45.471365, relative: 1e-6 }
  - { case: one-step, signal: mpc.u, k: 0, value: -0.9903, tolerance: 1e-2 }
  - { case: one-step-as-printed, signal: mpc.cost, k: 0, value: 4.842031, relative: 1e-6 }
  - { case: one-step-as-printed, signal: mpc.u, k: 0, value: -0.8828, tolerance: 1e-2 }
