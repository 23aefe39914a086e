version: 1
title: A nonlinear reactor under scheduled off-line MPC
description: >
  The reactor of Bumroongsri and Kheawhom, "Interpolation-based Off-line MPC for LPV systems", integrated in continuous
  time. A reacts to B, and B to C at a rate that is quadratic in its concentration. The states and the input are measured
  from the operating point at which B rests at 0.5.

clock: { dt: 0.1, steps: 50 }
params: { Da1: 1, Da2: 2, rest: 0.5 }

models:
  reactor:
    time: continuous
    states: [a, b]
    f:
      - -(1 + Da1) * a + u
      - Da1 * a - b - Da2 * ((rest + b)^2 - rest^2)
  # The paper's vertices leave out the operating point, and describe the reactor only where B rests at 0. Exactly, B decays
  # at the rate 1 + Da2 (b + 2 rest).
  enclosing:
    time: continuous
    discretisation: euler
    parameters: { b: [-0.5, 0.5] }
    A: "[-1 - Da1, 0; Da1, -1 - Da2 * (b + 2 * rest)]"
    B: "[1; 0]"

blocks:
  plant: { type: plant.nonlinear, model: reactor, x0: [0.3, 0.3] }
  schedule: { type: scheduler.state, model: enclosing, value: "x[2]" }
  mpc:
    type: mpc.interpolated
    technique: 4
    model: enclosing
    Q: 1
    R: 0.01
    constraints: { u: 0.5, x: 0.5 }
    designStates: "[1; 0.5; 0.25] * [0.3 0.3]"
  cost: { type: monitor.cost, Q: 1, R: 0.01 }
  limits: { type: monitor.constraints, constraints: { u: 0.5, x: 0.5 } }

wires:
  - plant.x -> schedule.x, mpc.x, cost.x, limits.x
  - schedule.p -> mpc.p
  - mpc.u -> plant.u, cost.u, limits.u

# The controller's model takes one Euler step, as in the paper, so its guarantee is exact only for the case `stepped`.
cases:
  stepped:
    models.reactor.time: discrete
    models.reactor.f: "[a, b] + dt * [-(1 + Da1) * a + u, Da1 * a - b - Da2 * ((rest + b)^2 - rest^2)]"
  online: { blocks.mpc.type: mpc.scheduled, blocks.mpc.variant: per-vertex, blocks.mpc.designStates: null, blocks.mpc.technique: null }

expect:
  - { signal: plant.x, k: 49, value: [0, 0], tolerance: 1e-5 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { metric: mpc.brokenAssumptions, value: 0 }
  - { case: stepped, metric: mpc.breaches, value: 0 }
  - { case: stepped, metric: limits.violations, value: 0 }
  - { case: online, signal: plant.x, k: 49, value: [0, 0], tolerance: 1e-5 }
  - { case: online, metric: limits.violations, value: 0 }
