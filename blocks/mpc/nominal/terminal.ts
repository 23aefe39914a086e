// The terminal set of mpc.linear: given, or the largest in which the LQR gain keeps every constraint for ever.
import type { DesignContext } from '../../../src/engine/block.js';
import { blockMatrix, multiply, scale, zeros, type Matrix } from '../../../src/linalg/matrix.js';
import type { Model } from '../../../src/models/model.js';
import { declare, type Sized } from '../../../src/params/param.js';
import { readSet, set, type SetInput } from '../../../src/sets/param.js';
import type { Polytope } from '../../../src/sets/polytope.js';
import { halfSpaces, type Constraints } from '../shared/constraints.js';
import type { Units } from '../shared/units.js';
import { boxOf } from '../tube/shared/disturbance.js';
import { Missing } from '../tube/shared/gains.js';
import { normalised, rowsUnder, terminalSet } from '../tube/shared/invariants.js';
import { limitRows } from '../tube/shared/limits.js';
import { closedLoop } from '../tube/shared/setup.js';

const DOC =
  'Bounds on the last state, measured from its target. 0 pins it there, and `invariant` is the largest set in which the LQR gain keeps every constraint for ever.';

export const terminalSetParam = declare<SetInput, Sized<Polytope> | 'invariant'>(
  DOC,
  'set, or invariant',
  set(DOC).schema,
  (field) => (field.value === 'invariant' && !field.scope.constants.has('invariant') ? 'invariant' : readSet(field)),
).optional();

/** With a bound on `du`, the set is one of the last state and the last input. */
export function invariantTerminalSet(
  context: DesignContext<{ readonly model: Model }, 'r' | 'offset', never>,
  constraints: Constraints,
  K: Matrix,
  units: Units,
): Polytope | undefined {
  const { model } = context.params;
  const { states: n, inputs: m, nominal } = model;
  if (context.wired.r || context.wired.offset)
    context.reject(
      'terminalSet',
      `is invariant about the origin, but ${context.wired.r ? 'a reference' : 'an offset'} moves the target. Give bounds about the target, or 0.`,
    );
  const rows = rowsUnder(limitRows(context, { ...model, vertices: [nominal] }, constraints), K);
  const moves = halfSpaces(constraints.du, 'constraints.du', 'du').map(({ a, b, name }) => {
    if (!(b > 0))
      context.reject('constraints.du', 'does not have zero strictly inside, so the input can never settle. Widen it.');
    return { row: scale(blockMatrix([[multiply(a, K), scale(a, -1)]]), 1 / b), name };
  });
  if (rows.length + moves.length === 0) return undefined;
  const kept = moves.length > 0 ? m : 0;
  const loop = blockMatrix([[closedLoop(nominal, K), zeros(n, kept)], ...(kept > 0 ? [[K, zeros(m, m)]] : [])]);
  const sizes = Float64Array.of(...units.x, ...units.u.subarray(0, kept));
  const found = terminalSet({
    loop: [loop],
    W: boxOf(sizes.map(() => 0)),
    rows: [...rows.map(({ row, name }) => ({ row: blockMatrix([[row, zeros(1, kept)]]), name })), ...moves],
    sizes,
  });
  return found instanceof Missing
    ? context.reject('terminalSet', `cannot be designed. ${found.text}. Weigh every state in Q, or give the set.`)
    : normalised(found);
}
