// The operating point from which a monitor measures a signal.
import type { Model } from '../../src/models/model.js';
import * as param from '../../src/param.js';
import type { Fitting } from '../../src/params/param.js';

export const originParam = (doc: string): ReturnType<ReturnType<typeof param.model>['optional']> =>
  param.model(doc, { delayed: true, normBounded: true }).optional();

const PART_OF = { states: 'x', inputs: 'u', outputs: 'y' } as const;

/**
 * The model's operating point for a signal that is one of these kinds: entry by entry if all its names are the model's,
 * and otherwise the first kind of its size. Undefined if none fits.
 */
export function originOf(
  { operatingPoint, names }: Model,
  kinds: readonly (keyof typeof PART_OF)[],
  [size, , labels]: Fitting,
): Float64Array | undefined {
  if (!operatingPoint) return new Float64Array(size);
  const named = kinds.flatMap((kind) =>
    (names[kind] ?? []).map(({ name }, i) => ({ name, value: operatingPoint[PART_OF[kind]][i] })),
  );
  const found = labels?.flatMap((label) => named.find(({ name }) => name === label.name)?.value ?? []);
  if (found?.length === size) return Float64Array.from(found);
  return kinds.map((kind) => operatingPoint[PART_OF[kind]]).find(({ length }) => length === size);
}
