version: 1
title: An antenna under quasi-min-max MPC, with only its angle measured
description: >
  The example of Kim and Lee, "Quasi-min-max Output-feedback Model Predictive Control for LPV Systems with Input
  Saturation". The paper only plots its friction, so that signal is ours. The terminal set and gain are designed, since
  the printed set is not invariant under any gain.

clock: { dt: 0.1, steps: 100 }
params: { size: 1, firstError: "size * [0.04, 0.05]" }

models:
  antenna:
    parameters: { beta: [0.1, 10] }
    A: "[1, 0.1; 0, 1 - 0.1 * beta]"
    B: [0, 0.0787]
    C: "[1 0]"

blocks:
  friction: { type: scheduler.expression, model: antenna, value: 5.05 + 4.95 * sin(0.5 * k) }
  plant: { type: plant.linear, model: antenna, x0: "size * [0.05, 0]" }
  observer:
    type: observer.robust
    model: antenna
    x0: "size * [0.01, -0.05]"
    decay: sqrt(0.9)
    weight: 0.01
    L: [0.8632, 0.4030]
    initialError: { min: firstError, max: firstError }
  mpc: { type: mpc.quasi-min-max, model: antenna, Q: "diag([1 0.1])", R: 0.005, constraints: { u: 0.2 } }
  cost: { type: monitor.cost, Q: "diag([1 0.1])", R: 0.005 }
  error: { type: monitor.estimation }

wires:
  - friction.p -> plant.p, observer.p, mpc.p
  - plant.y -> observer.y
  - observer.x -> mpc.x, error.estimate
  - observer.correction -> mpc.correction
  - observer.bound -> error.bound
  - mpc.u -> plant.u, observer.u, cost.u
  - plant.x -> cost.x, error.x

cases:
  online: { blocks.mpc.variant: online }
  unsaturated: { params.size: 0.05, clock.steps: 1 }
  given-set: { blocks.mpc.terminalAfter: 80, blocks.mpc.terminalEllipsoid: "[4.5e-5, -1e-4; -1e-4, 6.3e-4]" }
  # The printed gain is nearly zero and does not make the printed set invariant, as a warning says. The state creeps.
  as-printed: { blocks.mpc.terminalAfter: 30, blocks.mpc.terminalEllipsoid: 1e-5, blocks.mpc.K: [-0.0314, -0.036] }

# The paper has plots only. These values come from the corrected inequalities, solved with CVXOPT.
expect:
  - { signal: mpc.cost, k: 0, value: 0.0229999, relative: 1e-5 }
  - { signal: mpc.cost, k: 1, value: 0.0373694, relative: 1e-5 }      # the observer's corrections make it rise
  - { signal: mpc.cost, k: 2, value: 0.0387763, relative: 1e-5 }
  - { signal: mpc.cost, k: 3, value: 0.0357118, relative: 1e-5 }
  - { signal: mpc.u, k: 0, value: -0.2, relative: 1e-3 }
  - { signal: mpc.mode, k: 99, value: 3 }
  - { metric: cost.total, value: 0.0277718, relative: 1e-3 }
  - { metric: mpc.breaches, value: 0 }
  - { metric: error.escapes, value: 0 }
  - { case: online, metric: cost.total, value: 0.0277718, relative: 1e-3 }
  - { case: online, signal: plant.x, k: 99, value: [0, 0], tolerance: 1e-8 }
  - { case: unsaturated, signal: mpc.cost, k: 0, value: 3.87805e-5, relative: 1e-5 }
  - { case: unsaturated, signal: mpc.u, k: 0, value: -0.022606, relative: 1e-3 }
  - { case: given-set, signal: mpc.mode, k: 79, value: 1 }
  - { case: given-set, signal: mpc.mode, k: 80, value: 3 }
  - { case: given-set, metric: cost.total, value: 0.0277718, relative: 1e-3 }
  - { case: as-printed, signal: mpc.mode, k: 30, value: 3 }
  - { case: as-printed, metric: cost.total, value: 0.0278402, relative: 1e-3 }
  - { case: as-printed, signal: "plant.x[1]", k: 99, value: 1.0e-3, tolerance: 5e-5 }
