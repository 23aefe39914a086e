version: 1
title: A slow PID loop round a fast plant
description: >
  A heater's controller runs ten times slower than the simulation, and reads a noisy, quantised sensor. The heater
  saturates, so the integral needs protection: compare the case "windup".

clock: { dt: 0.05, steps: 1200 }

models:
  heater: { time: continuous, A: "[-0.1 0.1; 0 -1]", B: "[0; 1]", C: "[1 0]" }

blocks:
  setpoint: { type: source.step, time: 1, after: 1 }
  pid: { type: control.pid, every: 10, kp: 4, ki: 0.5, kd: 1, filter: 0.5, limits: { min: 0, max: 1.3 } }
  plant: { type: plant.linear, model: heater }
  sensor:
    type: subsystem
    blocks:
      noise: { type: disturbance.coloured, std: 0.003, timeConstant: 1 }
      sum: { type: math.sum }
      converter: { type: math.quantiser, step: 0.005 }
    wires:
      - noise.w -> sum.u2
      - sum.y -> converter.u
    inputs: { u: sum.u1 }
    outputs: { y: converter.y }
  response: { type: monitor.response, band: 0.05 }

wires:
  - setpoint.y -> pid.r, response.r
  - pid.u -> plant.u
  - plant.y -> sensor.u, response.y
  - sensor.y -> pid.y

record: [plant.x, pid.u, sensor.y]

cases:
  windup: { blocks.pid.antiWindup: none }

expect:
  - { metric: response.overshoot, max: 0.05 }
  - { metric: response.settlingTime, max: 20 }
  - { case: windup, metric: response.overshoot, min: 0.15 }
