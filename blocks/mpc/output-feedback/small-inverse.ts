import { identity } from '../../../src/linalg/matrix.js';
import { trace, type Affine } from '../../../src/optim/model/affine.js';
import type { Problem } from '../../../src/optim/model/problem.js';

/** A symmetric unknown. The trace of its inverse is added to the objective. */
export function withSmallInverse(lmi: Problem, n: number): Affine {
  const [unknown, above] = [lmi.symmetric(n), lmi.symmetric(n)];
  lmi.psd([[above], [identity(n), unknown]]);
  lmi.minimize(trace(above));
  return unknown;
}
