version: 1
title: A balanced pole under MPC, with only its angle measured
description: >
  The controller is stable and so is the observer. Without a limit on the torque that would be enough. With one, a slow
  observer lets the pole lean past the point from which the motor can bring it back.

clock: { dt: 0.05, steps: 80 }

models:
  pole: { time: continuous, A: "[0 1; 9 0]", B: [0, 1], C: "[1 0]" }

blocks:
  plant: { type: plant.linear, model: pole, x0: [0.05, 0.3] }
  sensor: { type: sensor.channel, std: 0.001 }
  observer: { type: observer.luenberger, model: pole, poles: 0.4, x0: [0.05, 0] }
  mpc: { type: mpc.linear, model: pole, Q: "diag([10 1])", R: 0.1, horizon: 10, constraints: { u: 2 } }
  error: { type: monitor.estimation }
  angle: { type: monitor.response }

wires:
  - observer.x -> mpc.x
  - mpc.u -> plant.u, observer.u
  - plant.y -> sensor.u, angle.y
  - sensor.y -> observer.y
  - sensor.valid -> observer.valid
  - plant.x -> error.x
  - observer.x -> error.estimate

record: [plant.x, observer.x, mpc.u, mpc.mode, sensor.y]

cases:
  perfect: { "wires[1]": plant.x -> mpc.x }
  slow: { blocks.observer.poles: 0.9 }
  slow-unlimited: { blocks.observer.poles: 0.9, blocks.mpc.constraints: null }
  dropped: { blocks.sensor.dropout: 0.4 }

expect:
  - { metric: angle.finalError, max: 0.01 }
  - { case: perfect, metric: angle.finalError, max: 0.001 }
  - { case: slow, metric: error.final, max: 0.02 }
  - { case: slow, metric: angle.finalError, min: 1 }
  - { case: slow-unlimited, metric: angle.finalError, max: 0.05 }
  - { case: dropped, metric: angle.finalError, max: 0.01 }
