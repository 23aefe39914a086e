version: 1
title: A pole that is swung up, and then balanced
description: >
  A cart pumps energy into the pole that hangs from it. When the pole comes near the top, a supervisor hands over to a
  linear MPC with bounds on the state. Until then that controller is idle, since its problem would have no solution.

clock: { dt: 0.05, steps: 240 }

models:
  cart:
    time: continuous
    states: { p: m, theta: rad, v: m/s, omega: rad/s }
    inputs: { force: N }
    let: { s: sin(theta), c: cos(theta), n: 1.1 - 0.1 * c^2 }
    f:
      p: v
      theta: omega
      v: (-0.08 * s * omega^2 + 0.981 * c * s + force) / n
      omega: (-0.08 * c * s * omega^2 + force * c + 10.791 * s) / (0.8 * n)
  upright: { linearise: cart, at: { x: 0 } }

blocks:
  plant: { type: plant.nonlinear, model: cart, x0: { theta: pi } }
  wrapped:                                              # the angle from the nearest upright position
    type: math.function
    inputs: [x]
    outputs: { p: m, theta: rad, v: m/s, omega: rad/s }
    value: ['x[p]', 'atan2(sin(x[theta]), cos(x[theta]))', 'x[v]', 'x[omega]']
  pump:                                                 # drives the pole's energy to that of the top, and the cart to the middle
    type: math.function
    inputs: [x]
    value: >
      max(-8, min(8, -2 * (0.4 * x[omega]^2 + 9.81 * (cos(x[theta]) - 1)) * x[omega] * cos(x[theta]) + (t < 0.2 ? 4 : 0)))
      - 2 * x[p] - 2 * x[v]
  mpc:
    type: mpc.linear
    model: upright
    horizon: 40
    Q: { p: 10, theta: 10, v: 0.1, omega: 0.1 }
    R: 0.01
    constraints: { u: 25, x: { p: 2, theta: 0.6 } }
  supervisor:
    type: control.supervisor
    signals: [x]
    transfer: 0
    states:
      swing: { use: pump, next: { balance: 'abs(x[theta]) < 0.3 and abs(x[omega]) < 2' } }
      balance: { use: mpc }
  limits: { type: monitor.constraints, constraints: { u: 25, x: { p: 2 } } }

wires:
  - plant.x -> wrapped.x, limits.x
  - wrapped.y -> pump.x, mpc.x, supervisor.x
  - pump.y -> supervisor.pump
  - mpc.u -> supervisor.mpc
  - supervisor.u -> plant.u, limits.u

record: [plant.x, supervisor.u, supervisor.mode, mpc.mode]

expect:
  - { metric: supervisor.switches, value: 1 }
  - { metric: limits.violations, value: 0 }
  - { metric: mpc.backups, value: 0 }
  - { signal: wrapped.y, k: 239, value: [0, 0, 0, 0], tolerance: 1e-3 }
