import { describe, expect, it } from 'vitest';
import { near } from '../support/numbers.js';
import { simulate } from '../support/simulate.js';

function loop(model, start, controller, { steps = 30, dt = 1, switching = false } = {}) {
  const { x0, ...past } = start;
  return simulate({
    clock: { steps, dt },
    models: { model },
    blocks: {
      plant: { type: 'plant.linear', model: 'model', x0, ...past },
      mpc: { model: 'model', ...past, ...controller },
      cost: { type: 'monitor.cost', Q: controller.Q, R: controller.R },
      p: { type: 'scheduler.vertex', model: 'model' },
    },
    wires: ['plant.x -> mpc.x, cost.x', 'mpc.u -> plant.u, cost.u', ...(switching ? ['p.p -> plant.p'] : [])],
  });
}

describe('a controller that knows nothing of delays', () => {
  const model = {
    A: '[1.1 0.2; 0 0.9]',
    B: '[0 0; 0 1]',
    delayed: [
      { steps: 2, A: '[0.1 0; -0.2 0]' },
      { steps: 1, B: '[1 0; 0 0]' },
    ],
  };
  const start = { x0: [1, -1], history: '[2 9; 3 9]', inputHistory: [[0.3, 9]] };
  const byHand = {
    A: '[1.1 0.2 0 0.1 1; 0 0.9 0 -0.2 0; 1 0 0 0 0; 0 0 1 0 0; 0 0 0 0 0]',
    B: '[0 0; 0 1; 0 0; 0 0; 1 0]',
  };

  it.each([
    ['lqr', {}, {}],
    ['linear', { constraints: { u: 0.8, x: [9, 1] } }, { constraints: { u: 0.8, x: '[9 1 Inf Inf Inf]' } }],
    ['norm-bounded', { designState: [2, -2] }, { designState: [2, -2, 2, 2, 0] }],
    ['linear', { terminalSet: 0, terminalWeight: 2 }, { terminalSet: 0 }],
    ['min-max', { constraints: { x: { A: '[1 1]', b: 3 } } }, { constraints: { x: { A: '[1 1 0 0 0]', b: 3 } } }],
  ])('%s with %j acts as on the model augmented by hand', async (name, given, wide) => {
    const type = name === 'lqr' ? 'control.lqr' : `mpc.${name}`;
    const run = await loop(model, start, { type, Q: 1, R: 1, ...given }, { steps: 8 });
    const other = await loop(
      byHand,
      { x0: [1, -1, 2, 3, 0.3] },
      { type, Q: 'diag([1 1 0 0 0])', R: 1, ...wide },
      { steps: 8 },
    );
    expect([run.status, other.status]).toEqual(['ok', 'ok']);
    near(run.rows('mpc.u'), other.rows('mpc.u'), 1e-6);
  });

  it('predicts its own cost exactly through a dead time that is no whole step', async () => {
    const late = { time: 'continuous', A: 0.5, delayed: [{ seconds: 0.73, B: 1 }] };
    const run = await loop(
      late,
      { x0: 1, inputHistory: '2 * t' },
      { type: 'control.lqr', Q: 1, R: 1 },
      { steps: 300, dt: 0.1 },
    );
    near(run.metrics['cost.total'], run.column('mpc.cost')[0], 0, 1e-10);
  });

  it('has a model of a delayed continuous state whose error is of second order, and says so', async () => {
    const late = { time: 'continuous', A: 0.2, B: 1, delayed: [{ seconds: 0.53, A: -1.5 }] };
    const error = async (dt) => {
      const run = await loop(late, { x0: 1, history: 1 }, { type: 'control.lqr', Q: 1, R: 1 }, { steps: 20 / dt, dt });
      expect(run.system.warnings[0].message).toMatch(/right to order dt²/);
      return Math.abs(run.metrics['cost.total'] / run.column('mpc.cost')[0] - 1);
    };
    expect(await error(0.025)).toBeLessThan((await error(0.1)) / 10);
  });

  it('keeps the bound of min-max MPC while the vertices switch', async () => {
    const vertices = [0, 0.08].map((d) => ({
      A: `diag([1.01 1.2] + ${d})`,
      delayed: [{ steps: 2, A: `[-0.25 0.1; 0 0.1] + ${d} * eye(2)` }],
    }));
    const mpc = { type: 'mpc.min-max', Q: 1, R: 0.01, constraints: { u: 0.5 } };
    const run = await loop({ vertices, B: [0, 1] }, { x0: [1, 0], history: [1, 0] }, mpc, { switching: true });
    expect([run.status, run.metrics['mpc.backups']]).toEqual(['ok', 0]);
    expect(run.metrics['cost.total']).toBeLessThan(run.column('mpc.cost')[0]);
  });

  it('starts limits on du from the newest input', async () => {
    const mpc = { type: 'mpc.linear', Q: 1, R: 1, constraints: { du: 0.1 } };
    const run = await loop({ A: 0.9, delayed: [{ steps: 2, B: 1 }] }, { x0: 5, inputHistory: [1, 2] }, mpc, {
      steps: 1,
    });
    near(run.column('mpc.u'), [0.9], 1e-8);
  });

  it('refuses a wrong history, and delays past the limit on states', async () => {
    const mpc = { type: 'control.lqr', Q: 1, R: 1 };
    await expect(loop(model, { x0: 0 }, { ...mpc, history: [[1, 2]] })).rejects.toThrow(/mpc.history has 1 sample/);
    await expect(loop({ A: 0.5, delayed: [{ steps: 500, B: 1 }] }, { x0: 0 }, mpc)).rejects.toThrow(
      /mpc.model needs 501 states/,
    );
  });
});
