version: 1
title: A study that release 0.1 began
clock: { steps: 4 }
blocks:
  noise: { type: disturbance.gaussian, std: 0.1 }
  plant: { type: plant.linear, model: &model { A: 0.9, B: 1 }, x0: 2 }
  mpc: { type: mpc.linear, model: *model, Q: 1, R: 1, horizon: 3, constraints: { u: 0.5 } }
  response: { type: monitor.response }
  cost: { type: monitor.cost, Q: 1 }
wires: [noise.w -> plant.w, "plant.x -> mpc.x, response.y, cost.x", mpc.u -> plant.u]
draws:
  blocks.plant.x0: { uniform: { min: 1, max: 2 } }
