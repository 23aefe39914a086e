version: 1
title: A supervisor that hands over between two controllers
description: >
  MPC moves a cart quickly but has no integral action, so a steady force leaves it short of the target. Once the cart is
  near, a PID controller takes over and removes that error. A new target hands control back.

clock: { dt: 0.1, steps: 400 }

models:
  cart: { time: continuous, A: "[0 1; 0 -0.5]", B: [0, 1], E: [0, 1], C: "[1 0]" }

blocks:
  target: { type: source.expression, value: "t < 20 ? 5 : 0" }
  force: { type: source.constant, value: -0.3 }
  plant: { type: plant.linear, model: cart }
  mpc: { type: mpc.linear, model: cart, Q: 1, R: 1, horizon: 20, constraints: { u: 2 } }
  pid: { type: control.pid, kp: 3, ki: 1.2, kd: 2.5 }
  supervisor:
    type: control.supervisor
    signals: [x, r]
    limits: 2
    transfer: 0.5
    states:
      travel: { use: mpc, dwell: 1, next: { hold: "abs(x[1] - r) < 0.5 and abs(x[2]) < 0.1" } }
      hold: { use: pid, next: { travel: "abs(x[1] - r) > 1" } }

wires:
  - target.y -> mpc.r, pid.r, supervisor.r
  - force.y -> plant.w
  - plant.x -> mpc.x, supervisor.x
  - plant.y -> pid.y
  - mpc.u -> supervisor.mpc
  - pid.u -> supervisor.pid
  - supervisor.chosen -> pid.track
  - supervisor.u -> plant.u

record: [plant.x, supervisor.u, supervisor.mode, mpc.u, pid.u]

cases:
  mpc-alone: { blocks.supervisor.states.travel.next.hold: false }

expect:
  - { metric: supervisor.switches, value: 3 }
  - { signal: plant.y, k: 199, value: 5, tolerance: 0.002 }
  - { signal: plant.y, k: 399, value: 0, tolerance: 0.002 }
  - { signal: supervisor.u, min: -2, max: 2 }
  - { case: mpc-alone, signal: plant.y, k: 199, max: 4.8 }
