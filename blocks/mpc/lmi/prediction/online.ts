// The on-line stage: the v with the least bound on the cost that keeps (x, v) in the invariant set.
import type { Canvas, Shape } from '../../../../src/engine/canvas.js';
import { multiply, type Matrix } from '../../../../src/linalg/matrix.js';
import { cell, copy, maxAbs, type Cell } from '../../../../src/linalg/vector.js';
import type { SolveStatus } from '../../../../src/optim/conic.js';
import { mul, stack, sub, sum, tr, type Affine } from '../../../../src/optim/model/affine.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import { setLevel } from '../ellipsoid.js';
import type { ScaledData } from '../scaled.js';
import { fromUser, naturalLoops, type Dynamics } from './design.js';

interface Limit {
  readonly gauge: Matrix;
  readonly name: string;
}

export interface Chooser {
  readonly dynamics: Dynamics;
  /** Writes the best v, and its bound. */
  choose(x: Float64Array, v: Float64Array, cost: Cell): SolveStatus;
  conflict(): string[];
  draw(canvas: Canvas): void;
}

function confine(lmi: Problem, limits: readonly Limit[], z: Affine): void {
  for (const { gauge, name } of limits) lmi.normAtMost(mul(gauge, z), 1, name);
}

/** The feasible states, or only those that can do with v = 0. */
function shapeOfStates(limits: readonly Limit[], spread: Matrix, cut: boolean): Shape {
  const n = spread.rows;
  const lmi = new Problem();
  const [e, direction] = [mul(spread, lmi.vector(n)), lmi.parameter(n)];
  const v = mul(cut ? 0 : 1, spread, lmi.vector(n));
  const x = sum(e, v);
  confine(lmi, limits, stack(x, v));
  lmi.minimize(mul(-1, tr(direction), x));
  const program = lmi.compile();
  return (along) => {
    copy(direction.data, along);
    return program.solve() === 'optimal' ? program.value(x).data : new Float64Array(n);
  };
}

export function createChooser(data: ScaledData, dynamics: Dynamics): Chooser {
  const { gauges, factors, spread } = dynamics;
  const n = spread.rows;
  const limits: Limit[] = [
    ...gauges.map((gauge) => ({ gauge, name: 'the invariant set of the design' })),
    ...naturalLoops(data, dynamics).rows.flatMap(({ value, next, name }) =>
      next ? [] : { gauge: multiply(value, fromUser(data)), name },
    ),
  ];
  // Far out, v differs little from x, so the unknown is the difference.
  const lmi = new Problem();
  const [state, perRoot, root] = [lmi.parameter(n), lmi.parameter(1), lmi.scalar()];
  const chosen = sub(state, mul(spread, lmi.vector(n)));
  lmi.minimize(root);
  for (const factor of factors) lmi.normAtMost(mul(perRoot, factor, stack(state, chosen)), root);
  confine(lmi, limits, stack(state, chosen));
  const program = lmi.compile();
  const readV = program.reader(chosen);

  const [z, levels, bounds] = [
    new Float64Array(2 * n),
    new Float64Array(limits.length),
    new Float64Array(factors.length),
  ];
  const most = cell();
  function measure(x: Float64Array, v: Float64Array): void {
    for (let i = 0; i < n; i++) {
      z[i] = x[i];
      z[n + i] = v[i];
    }
    for (let j = 0; j < limits.length; j++) setLevel(levels, j, limits[j].gauge, z);
    for (let j = 0; j < factors.length; j++) setLevel(bounds, j, factors[j], z);
    most[0] = maxAbs(bounds);
  }
  return {
    dynamics,
    choose(x, v, cost) {
      measure(x, v.fill(0));
      if (!(maxAbs(levels) <= 1)) {
        measure(x, x);
        perRoot.data[0] = 1 / Math.sqrt(most[0] || 1);
        copy(state.data, x);
        const status = program.solve();
        if (status !== 'optimal') return status;
        copy(v, readV().data);
        measure(x, v);
      }
      cost[0] = most[0];
      return 'optimal';
    },
    conflict: () => program.conflict(),
    draw(canvas) {
      if (!canvas.active || limits.length === 0) return;
      canvas.draw({ label: 'feasible states' }, [shapeOfStates(limits, spread, false)]);
      canvas.draw({ label: 'states where K acts alone' }, [shapeOfStates(limits, spread, true)]);
    },
  };
}
