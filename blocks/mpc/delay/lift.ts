// The parameters of a controller, restated for a state that also holds earlier samples.
import { blockMatrix, isMatrix, tabulate, type Matrix } from '../../../src/linalg/matrix.js';
import { padded, type Stored } from '../../../src/models/augment.js';
import { sizeOf, type Model } from '../../../src/models/model.js';
import type { Sized } from '../../../src/params/param.js';
import { boundingBox } from '../../../src/sets/extent.js';
import { fromBox, type Box, type Polytope } from '../../../src/sets/polytope.js';

export type Values = Readonly<Record<string, unknown>>;
type SizedSet = Sized<Polytope>;
type Ball = Sized<{ readonly weight: Matrix }>;
type Bounds = SizedSet | { readonly flat?: SizedSet; readonly ball?: Ball };

/** The set for the present state, times a range for each stored sample. */
function withStored(set: Polytope, stored: readonly Stored[], ranges: Partial<Record<'x' | 'u', Box>>): Polytope {
  const n = set.A.cols;
  const ends = (side: keyof Box, open: number): Float64Array =>
    Float64Array.of(
      ...(set.box?.[side] ?? new Array<number>(n).fill(open)),
      ...stored.map(({ of, entry }) => ranges[of]?.[side][entry] ?? open),
    );
  const box = fromBox({ min: ends('min', -Infinity), max: ends('max', Infinity) });
  if (set.box) return box;
  return { A: blockMatrix([[padded(set.A, set.A.rows, box.A.cols)], [box.A]]), b: Float64Array.of(...set.b, ...box.b) };
}

/** What is given for the whole augmented state passes as it is. `boundStored` repeats the bounds on stored samples. */
export function liftParams(values: Values, model: Model, stored: readonly Stored[], boundStored: boolean): Values {
  const [n, size] = [model.states, model.states + stored.length];
  const lift = <T>(given: Sized<T>, grow: (present: T) => T): Sized<T> =>
    given.size === size ? given : { size, fit: () => grow(given.fit(...sizeOf(model, 'states'))) };
  const weight = (given: Sized<Matrix>): Sized<Matrix> => lift(given, (present) => padded(present, size, size));

  function gain(given: unknown): unknown {
    if (Array.isArray(given)) return given.map(gain);
    return isMatrix(given) && given.cols === n ? padded(given, given.rows, size) : given;
  }

  function constraints(given: { readonly x?: Bounds; readonly u?: Bounds }): unknown {
    const flat = (set: SizedSet): SizedSet =>
      lift(set, (present) => {
        const inputs = given.u && ('fit' in given.u ? given.u : given.u.flat)?.fit(...sizeOf(model, 'inputs'));
        return withStored(
          present,
          stored,
          boundStored ? { x: boundingBox(present), u: inputs && boundingBox(inputs) } : {},
        );
      });
    const { x } = given;
    if (!x || 'fit' in x) return { ...given, x: x && flat(x) };
    const ball = x.ball && lift(x.ball, (present) => ({ ...present, weight: padded(present.weight, size, size) }));
    return { ...given, x: { ...x, flat: x.flat && flat(x.flat), ball } };
  }

  /** The state stays at the origin only if the stored samples are there too. */
  function terminalSet(present: Polytope): Polytope {
    const pinned = present.box && present.b.length === 2 * n && !present.b.some(Boolean);
    const origin = { min: new Float64Array(n + model.inputs), max: new Float64Array(n + model.inputs) };
    return withStored(present, stored, pinned ? { x: origin, u: origin } : {});
  }

  /** Each row is taken to have stood still, with no input. */
  function designStates(given: unknown): unknown {
    if (!isMatrix(given) || given.cols !== n) return given;
    return tabulate(given.rows, size, (i, j) =>
      j < n ? given.data[i * n + j] : stored[j - n].of === 'x' ? given.data[i * n + stored[j - n].entry] : 0,
    );
  }

  const rules: Record<string, (given: never) => unknown> = {
    Q: weight,
    terminalWeight: weight,
    K: gain,
    constraints,
    terminalSet: (given: SizedSet) => (typeof given === 'object' ? lift(given, terminalSet) : given),
    designStates,
    designState: (data: Float64Array) => (designStates({ rows: 1, cols: data.length, data }) as Matrix).data,
  };
  return Object.fromEntries(
    Object.entries(values).map(([key, value]) => [key, value && key in rules ? rules[key](value as never) : value]),
  );
}
