version: 1
title: A controller of your own, beside two of the catalogue
description: >
  A cart with uncertain friction moves to a set-point, with bounds on its speed, its force and the change of its force.
  The controller in fast-decay.mjs states only its matrix inequalities. Run this with --allow-code.

modules: [fast-decay.mjs]
clock: { dt: 0.25, steps: 80 }

models:
  cart:
    states: { place: m, speed: m/s }
    inputs: { force: N }
    outputs: [place]
    vertices: [{ A: '[1 0.25; 0 0.9]' }, { A: '[1 0.25; 0 0.7]' }]
    B: [0, 0.25]

blocks:
  target: { type: source.step, time: 1, after: 3 }
  friction: { type: scheduler.random, model: cart }
  plant: { type: plant.linear, model: cart }
  mpc:
    type: mpc.fast-decay
    model: cart
    decay: 0.9
    Q: 1
    R: 1
    constraints: &limits { x: { speed: 1 }, u: 1, du: 0.4 }
  limits: { type: monitor.constraints, constraints: *limits }
  error: { type: monitor.cost, Q: 1 }

wires:
  - friction.p -> plant.p
  - target.y -> mpc.r, error.r
  - plant.x -> mpc.x, limits.x
  - plant.y -> error.x
  - mpc.u -> plant.u, limits.u

cases:
  min-max: { blocks.mpc.type: mpc.min-max }
  linear: { blocks.mpc.type: mpc.linear }

expect:
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.breaches, value: 0 }
  - { signal: plant.y, k: 79, value: 3, tolerance: 0.01 }
