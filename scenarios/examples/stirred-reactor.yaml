version: 1
title: A stirred reactor, moved between two operating points
description: >
  The reactor of Klatt and Engell turns A into the product B. Its set-points go from 0.9 mol/l at 106 °C to 0.95 mol/l at
  108 °C and back, with noisy sensors and a feed that may change by 1/h in a step. The three predictive controllers plan
  with one linearised model, and differ only in their type.

clock: { dt: 20, steps: 160 }
params: { noise: 1 }

models:
  reactor:
    time: continuous
    states: { cA: mol/l, cB: mol/l, T: °C, Tk: °C }
    inputs: { F: 1/h, Qk: kJ/h }
    outputs: [cB, T]
    let:
      k1: 1.287e12 * exp(-9758.3 / (T + 273.15))
      k3: 9.043e9 * exp(-8560 / (T + 273.15))
      heat: (k1 * (4.2 * cA - 11 * cB) - 41.85 * k3 * cA^2) / 2.812
    f:                                                  # the rates are per hour, and the clock counts seconds
      cA: (F * (5.1 - cA) - k1 * cA - k3 * cA^2) / 3600
      cB: (k1 * (cA - cB) - F * cB) / 3600
      T: (F * (104.9 - T) + 30.8 * (Tk - T) - heat) / 3600
      Tk: (Qk + 866.88 * (T - Tk)) / 10 / 3600
  near: { linearise: reactor, at: { y: { cB: 0.9, T: 106 } }, guess: { u: { F: 20 } } }

blocks:
  target:
    type: source.expression
    value: { cB: '200 <= t < 1800 ? 0.95 : 0.9', T: '200 <= t < 1800 ? 108 : 106' }
  plant: { type: plant.nonlinear, model: reactor, x0: near }
  sensor: { type: sensor.channel, std: { cB: 0.002 * noise, T: 0.05 * noise } }
  observer:
    type: observer.disturbance
    model: near
    Q: { cA: 1e-6, cB: 1e-7, T: 1e-4, Tk: 1e-4 }
    R: { cB: 0.002^2, T: 0.05^2 }
    drift: diag([0.03^2, 10^2])                         # of the errors that it takes the two inputs to have
  mpc:
    type: mpc.rigid-tube
    model: near
    horizon: 20
    Q: { cB: 1 / 0.01^2, T: 1 / 0.4^2 }
    R: { F: 1 / 3^2, Qk: 1 / 1500^2 }
    constraints: &limits
      u: { F: { min: 5, max: 35 }, Qk: { min: -8500, max: 0 } }
      du: { F: 1 }
    disturbance: { cA: 0.002, cB: 0.0005, T: 0.01, Tk: 0.01 }
  limits: { type: monitor.constraints, model: near, constraints: *limits }
  error: { type: monitor.cost, Q: { cB: 1 / 0.01^2, T: 1 / 0.4^2 } }
  rise: { type: monitor.response, from: 200, to: 1800, band: { cB: 0.005, T: 0.2 } }

wires:
  - target.y -> mpc.r, error.r, rise.r
  - plant.y -> sensor.u, error.x, rise.y
  - sensor.y -> observer.y
  - observer.x -> mpc.x
  - observer.offset -> mpc.offset
  - mpc.u -> plant.u, observer.u, limits.u

record: [plant.y, plant.x, target.y, mpc.u]

cases:
  pid:
    blocks.mpc: null
    blocks.observer: null
    blocks.pid: { type: control.pid, kp: [-60, 1200], ki: [-0.6, 4], u0: [21.69, -5046], constraints: *limits }
    connect: [target.y -> pid.r, sensor.y -> pid.y, 'pid.u -> plant.u, limits.u']
    record: [plant.y, plant.x, target.y, pid.u]
  linear: { blocks.mpc.type: mpc.linear }
  min-max: { blocks.mpc.type: mpc.min-max }
  rigid-tube: { blocks.mpc.type: mpc.rigid-tube }
  quiet: { params.noise: 0 }

compare: [pid, linear, min-max, rigid-tube]

expect:
  - { case: pid, metric: limits.violations, value: 0 }
  - { case: linear, metric: limits.violations, value: 0 }
  - { case: min-max, metric: limits.violations, value: 0 }
  - { case: rigid-tube, metric: limits.violations, value: 0 }
  - { case: min-max, metric: mpc.backups, value: 0 }
  - { case: rigid-tube, metric: mpc.backups, value: 0 }
  # Without noise, the nonlinear plant comes to rest at both of its true operating points, with no offset.
  - { case: quiet, signal: mpc.u, k: 0, value: [21.69454, -5045.8398], tolerance: 1e-4 }
  - { case: quiet, signal: plant.x, k: 89, value: [3.03298, 0.95, 108, 103.32853], tolerance: 1e-3 }
  - { case: quiet, signal: 'mpc.u[F]', k: 89, value: 21.45963, tolerance: 0.005 }
  - { case: quiet, signal: 'mpc.u[Qk]', k: 89, value: -4049.6, tolerance: 1 }
