/** An unstable plant with 3 states, 2 inputs and 3 vertices, started where a bound on the state is in the way. */
export function threeStates(mpc, { vertex, x0 = [-2.5, 0, 0.5], steps = 15, units = [1, 1, 1], cost = 1 } = {}) {
  const scaled = (rows, right) => rows.map((row, i) => row.map((value, j) => (units[i] * value) / (right?.[j] ?? 1)));
  const each = (values) => values.map((value, i) => value * units[i]);
  const vertices = [
    [0.02, 0],
    [-0.02, 0.02],
    [0, -0.02],
  ].map(([a, b]) => ({
    A: scaled(
      [
        [1, 0.4, 0],
        [a, 1 + b, 0.2],
        [0, -0.1, 0.7 + a],
      ],
      units,
    ),
  }));
  const B = scaled([
    [0.1, 0],
    [0.5, 0],
    [0, 0.5],
  ]);
  const constraints = { x: each([5, 1.2, 2]), u: [2, 1.5] };
  const disturbance = each([0.03, 0.05, 0.05]);
  const Q = units.map((unit, i) => units.map((_, j) => (i === j ? (cost * [10, 0.1, 1][i]) / unit ** 2 : 0)));
  const scheduled = mpc.type === 'mpc.lpv-tube';
  return {
    clock: { steps },
    models: { model: { vertices, B } },
    blocks: {
      gust: { type: 'disturbance.vertex', set: disturbance },
      drift:
        vertex === undefined
          ? { type: 'scheduler.vertex', model: 'model' }
          : { type: 'source.constant', value: vertices.map((_, j) => +(j === vertex)) },
      plant: { type: 'plant.linear', model: 'model', x0: each(x0) },
      mpc: { model: 'model', Q, R: 0.1 * cost, constraints, ...(mpc.type !== 'mpc.linear' && { disturbance }), ...mpc },
      limits: { type: 'monitor.constraints', constraints },
    },
    wires: [
      'gust.w -> plant.w',
      `drift.${vertex === undefined ? 'p' : 'y'} -> plant.p${scheduled ? ', mpc.p' : ''}`,
      'plant.x -> mpc.x, limits.x',
      'mpc.u -> plant.u, limits.u',
    ],
  };
}

/** Each tube controller and variant that has a guarantee. */
export const TUBES = [
  { type: 'mpc.rigid-tube' },
  { type: 'mpc.homothetic-tube' },
  { type: 'mpc.lpv-tube' },
  { type: 'mpc.lpv-tube', variant: 'constant' },
  { type: 'mpc.lpv-tube', variant: 'robust', tube: 'general' },
  { type: 'mpc.adaptive-horizon', horizon: 7 },
  { type: 'mpc.adaptive-horizon', horizon: 7, variant: 'roll-out' },
  { type: 'mpc.multi-step-tube' },
  { type: 'mpc.adaptive-tube' },
];
