title: Four blocks
clock: { dt: 0.1, steps: 1000000 }
blocks:
  plant: { type: plant.linear, model: { A: '[1 0.1; 0 1]', B: [0.005, 0.1], E: [0, 1] }, x0: [1, 0] }
  gain: { type: math.gain, K: [-2, -2] }
  limit: { type: math.saturation, set: 1 }
  sine: { type: source.sine, frequency: 0.13, amplitude: 0.05 }
wires:
  - plant.x -> gain.u
  - gain.y -> limit.u
  - limit.y -> plant.u
  - sine.y -> plant.w
record: [plant.x, limit.y]
