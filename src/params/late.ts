// For a block whose parameters can only be read together, because they name things in a file.
import type { Field } from './field.js';
import { declare, type JsonSchema, type Param } from './param.js';

/** A parameter that the block gets as it was written. */
export const unread = <In>(doc: string, kind: string, schema: JsonSchema): Param<In, Field> =>
  declare(doc, kind, schema, (field) => field);

/** Computes something once for each block's parameters. */
export function once<P extends object, T>(compute: (params: P) => T): (params: P) => T {
  const known = new WeakMap<P, T>();
  return (params) => {
    if (!known.has(params)) known.set(params, compute(params));
    return known.get(params) as T;
  };
}
