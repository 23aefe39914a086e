version: 1
title: Two controllers and a supervisor, in a study that release 0.1 began
clock: { steps: 6 }
blocks:
  noise: { type: disturbance.gaussian, std: 0.3 }
  plant: { type: plant.linear, model: &model { A: 0.9, B: 1 }, x0: 2 }
  gentle: { type: mpc.linear, model: *model, Q: 1, R: 1, horizon: 3, constraints: { u: 0.5 } }
  boss:
    type: control.supervisor
    signals: [level]
    states:
      far: { use: gentle, next: { near: level < 1 } }
      near: { use: gain }
  watcher: { type: mpc.linear, model: *model, Q: 1, R: 1, horizon: 2, constraints: { u: 0.1, x: { min: 0.5 } } }
  gain: { type: math.gain, K: -0.5 }
  cost: { type: monitor.cost, Q: 1 }
wires:
  - noise.w -> plant.w
  - plant.x -> gentle.x, watcher.x, gain.u, boss.level, cost.x
  - gentle.u -> boss.gentle
  - gain.y -> boss.gain
  - boss.u -> plant.u
