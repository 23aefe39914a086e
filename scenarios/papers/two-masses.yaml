version: 1
title: Two masses and a spring of uncertain stiffness
description: >
  The example of Zibae Nejad, Asemani and Majd, "An improved off-line approach for output feedback robust model
  predictive control", with the state measured. A force on the first mass brings both to rest. The cases "offline"
  and "blended" use a table in place of the on-line problem.

clock: { dt: 0.1, steps: 30 }
params: { stiffest: 30, actual: 20 }

models:
  masses:                                # the states are both positions, then both speeds
    parameters: { K: [1, stiffest] }
    A: "eye(4) + 0.1 * [0 0 1 0; 0 0 0 1; -K K 0 0; K -K 0 0]"
    B: "[0; 0; 0.1; 0]"
    C: "[0 1 0 0]"

blocks:
  spring: { type: scheduler.expression, model: masses, value: actual }
  plant: { type: plant.linear, model: masses, x0: [1, 1, 0, 0] }
  mpc: { type: mpc.min-max, variant: dilated, model: masses, Q: 1, R: 1, constraints: { u: 1 } }
  cost: { type: monitor.cost, Q: 1, R: 1 }

wires:
  - spring.p -> plant.p
  - plant.x -> mpc.x, cost.x
  - mpc.u -> plant.u, cost.u

cases:
  common: { blocks.mpc.variant: common }
  longer: { clock.steps: 100 }
  stiffer: { params.stiffest: 98.3 }
  stiffer-common: { params.stiffest: 98.3, blocks.mpc.variant: common }
  stretched: { blocks.plant.x0: [0.1, 0, 0, 0] }
  offline: &offline                      # the paper does not list its design states
    clock.steps: 100
    blocks.mpc.type: mpc.offline
    blocks.mpc.designStates: "[1 0.5 0.25 0.1 0.05]' * [1 1 0 0]"
  offline-common: { <<: *offline, blocks.mpc.variant: common }
  # The paper assumes that each row's gain shrinks the set outside it. For these states it does not, so the blend is
  # checked at each step.
  blended: { <<: *offline, blocks.mpc.blend: true }

# These values come from the same inequalities, solved with CVXOPT.
# The paper's limits of feasibility, a stiffness of 60.4 with one ellipsoid and 98.3 with two, do not reproduce: both
# variants are feasible up to 100.9.
expect:
  - { signal: mpc.cost, k: 0, value: 337.092, relative: 1e-4 }
  - { signal: mpc.u, k: 0, value: -0.02853, tolerance: 1e-4 }
  - { metric: cost.total, value: 58.325, relative: 1e-3 }
  - { metric: mpc.backups, value: 0 }
  - { case: common, signal: mpc.cost, k: 0, value: 354.599, relative: 1e-4 }
  - { case: common, signal: mpc.u, k: 0, value: -0.03316, tolerance: 1e-4 }
  - { case: common, metric: cost.total, value: 58.141, relative: 1e-3 }
  - { case: longer, metric: cost.total, value: 141.39, relative: 1e-3 }
  - { case: stiffer, signal: mpc.cost, k: 0, value: 808.397, relative: 1e-4 }
  - { case: stiffer-common, signal: mpc.cost, k: 0, value: 808.912, relative: 1e-4 }
  - { case: stretched, status: infeasible }
  - { case: offline, signal: mpc.cost, k: 0, value: 337.092, relative: 1e-4 }
  - { case: offline, metric: cost.total, value: 153.07, relative: 0.01 }
  - { case: offline, metric: mpc.breaches, value: 0 }
  - { case: offline-common, signal: mpc.cost, k: 0, value: 354.599, relative: 1e-4 }
  - { case: blended, metric: cost.total, value: 134.16, relative: 0.01 }
  - { case: blended, metric: mpc.breaches, value: 0 }
  - { case: blended, signal: mpc.u, min: -1, max: 1 }
