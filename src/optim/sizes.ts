import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count, grouped } from '../base/text.js';
import { coneOffsets, type ConeSizes } from './conic.js';

/** Refuses a problem that is too large, before anything of that size is allocated. */
export function checkProblemSize(unknowns: number, cones: ConeSizes): void {
  const order = cones.semidefinite.reduce((most, n) => Math.max(most, n), 0);
  const { rows } = coneOffsets(cones);
  const refuse = (what: string, limit: number): never => {
    throw new InputError(`The problem has ${what}; the limit is ${grouped(limit)}. Make it smaller.`);
  };
  if (order > LIMITS.semidefiniteOrder) refuse(`a semidefinite block of order ${order}`, LIMITS.semidefiniteOrder);
  if (unknowns > LIMITS.problemSize) refuse(count(unknowns, 'unknown'), LIMITS.problemSize);
  if (rows > LIMITS.problemSize) refuse(count(rows, 'constraint row'), LIMITS.problemSize);
}

export function checkFactorSize(entries: number): void {
  if (entries <= LIMITS.factorEntries) return;
  throw new InputError(
    `The optimisation problem needs more than ${count(LIMITS.factorEntries, 'number')} to factor, which is the ` +
      'limit. Use fewer unknowns, or couple fewer of them in one constraint.',
  );
}
