import { identity } from '../../linalg/matrix.js';
import { trace, type Affine } from '../../optim/model/affine.js';
import type { Problem } from '../../optim/model/problem.js';

/** A symmetric unknown. The trace of its inverse is added to the objective. */
export function withSmallInverse(lmi: Problem, n: number): Affine {
  const [unknown, above] = [lmi.symmetric(n), lmi.symmetric(n)];
  lmi.psd([[above], [identity(n), unknown]]);
  lmi.minimize(trace(above));
  return unknown;
}
