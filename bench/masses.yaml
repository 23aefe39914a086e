version: 1
title: Six unit masses and springs between walls, with three actuators
clock: { dt: 0.5, steps: 200 }
params:
  springs: '[-2 1 0 0 0 0; 1 -2 1 0 0 0; 0 1 -2 1 0 0; 0 0 1 -2 1 0; 0 0 0 1 -2 1; 0 0 0 0 1 -2]'
  forces: '[1 0 0; -1 0 0; 0 1 0; 0 0 1; 0 -1 0; 0 0 -1]'
models:
  masses:
    time: continuous
    A: '[zeros(6, 6), eye(6); springs, zeros(6, 6)]'
    B: '[zeros(6, 3); forces]'
blocks:
  kicks: { type: disturbance.uniform, set: [0, 0, 0, 0, 0, 0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5] }
  plant: { type: plant.linear, model: masses, x0: [2, -2, 1, 2, -1, -2, 0, 0, 0, 0, 0, 0] }
  mpc: { type: mpc.linear, model: masses, horizon: 10, Q: 1, R: 1, constraints: { u: 0.5, x: 4 } }
wires:
  - kicks.w -> plant.w
  - plant.x -> mpc.x
  - mpc.u -> plant.u
