// The problem in the corrections c, with the multipliers of the S-procedure chosen on line or frozen.
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import { diag, multiply, symmetrise, transpose, type Matrix } from '../../../../src/linalg/matrix.js';
import { solve } from '../../../../src/linalg/solve.js';
import { maxAbs } from '../../../../src/linalg/vector.js';
import { mul, stack, type Affine, type Operand } from '../../../../src/optim/model/affine.js';
import { Problem } from '../../../../src/optim/model/problem.js';
import type { PlanProblem } from '../plan.js';
import { boundedBy } from '../s-procedure.js';
import type { ScaledData } from '../scaled.js';
import type { Terminal } from '../terminal.js';
import { conditionsOf, type Condition } from './conditions.js';

export interface CorrectionProblem extends PlanProblem {
  /** The bound on the first cost term, over the square of the length. */
  readonly readFirst: () => Matrix;
}

function impose(
  lmi: Problem,
  bound: Operand,
  condition: Condition,
  s: Operand,
  name?: string,
): ReturnType<typeof boundedBy> {
  const { value, spread, q } = condition;
  return boundedBy(lmi, bound, [{ value: mul(value, s), spread }], { ...q, value: mul(q.value, s) }, name);
}

/**
 * L such that the square of the signal is at most |L s|², under the multipliers that give L the least norm. As in the
 * paper, that norm measures s in the user's `sizes`.
 */
function frozenFactor(condition: Condition, sizes: Float64Array): Matrix {
  if (condition.q.blocks.length === 0) return condition.value;
  const lmi = new Problem();
  const bound = lmi.scalar();
  lmi.minimize(bound);
  const perSize = diag(sizes.map((size) => 1 / size));
  const typical = maxAbs(multiply(condition.value, perSize).data) || 1;
  const { weights } = impose(lmi, bound, condition, mul(1 / typical, perSize));
  const program = lmi.compile();
  if (program.solve() !== 'optimal')
    throw new RangeError('The solver found no multipliers to freeze. Use "variant: online", or a shorter horizon.');
  const values = stack(condition.value, condition.q.value);
  const [V, W] = [program.value(values), program.value(weights)];
  return factorSemidefinite(symmetrise(multiply(transpose(V), solve(W, V))));
}

export function poseCorrections(
  data: ScaledData,
  terminal: Terminal,
  horizon: number,
  frozen: boolean,
): CorrectionProblem {
  const { x: units, u: inputs } = data.units;
  const { costs, limits } = conditionsOf(data, terminal, horizon);
  const lmi = new Problem();
  const [direction, length] = [lmi.parameter(units.length), lmi.parameter(1)];
  const c = lmi.vector(horizon * inputs.length);
  const s = stack(direction, c);
  const sizes = Float64Array.from([...units, ...Array.from({ length: horizon }, () => [...inputs]).flat()]);

  lmi.minimizeSquares(mul(data.Qh, direction));
  const terms = costs.map((condition): Affine => {
    if (frozen) {
      const term = mul(frozenFactor(condition, sizes), s);
      lmi.minimizeSquares(term);
      return term;
    }
    const J = lmi.scalar();
    lmi.minimize(J);
    impose(lmi, J, condition, s);
    return J;
  });
  for (const limit of limits) {
    if (frozen || limit.q.blocks.length === 0)
      lmi.normAtMost(mul(length, frozenFactor(limit, sizes), s), 1, limit.name);
    else impose(lmi, 1, limit, mul(length, s), limit.name);
  }

  const program = lmi.compile();
  const readTerm = program.reader(terms[0]);
  const square = diag([0]);
  return {
    program,
    horizon,
    direction: direction.data,
    length: length.data,
    readMoves: program.reader(c),
    readFirst() {
      if (!frozen) return readTerm();
      const { data: entries } = readTerm();
      square.data[0] = 0;
      for (let i = 0; i < entries.length; i++) square.data[0] += entries[i] * entries[i];
      return square;
    },
  };
}
