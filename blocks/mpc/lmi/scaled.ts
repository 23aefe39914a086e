// The data of an LMI controller in natural units, and the normalisation by the state that keeps it accurate near zero.
import { factorSemidefinite } from '../../../src/linalg/decompose.js';
import { equal, multiply, rescale, scale, zeros, type Matrix } from '../../../src/linalg/matrix.js';
import { maxAbs } from '../../../src/linalg/vector.js';
import type { Model } from '../../../src/models/model.js';
import type { Checks } from '../../control/model-checks.js';
import type { CommonDesign } from '../shared/common.js';
import { halfSpaces, type HalfSpace } from '../shared/constraints.js';
import { inverted, naturalUnits, type Units } from '../shared/units.js';

/** |state x + input u| ≤ 1 must hold all over the ellipsoid. */
export interface Slab {
  readonly state: Matrix;
  readonly input: Matrix;
  readonly name: string;
  /** The vertex whose next state this bounds. Absent if it bounds a present value. */
  readonly vertex?: number;
}

export interface ScaledData {
  readonly units: Units;
  readonly vertices: readonly { readonly A: Matrix; readonly B: Matrix }[];
  /** Factors of the weights, with as many rows as their ranks. */
  readonly Qh: Matrix;
  readonly Rh: Matrix;
  readonly slabs: readonly Slab[];
}

/** An ellipsoid about the origin meets a bound and its mirror image together, so only the nearer of the two is kept. */
function nearerOfPairs(spaces: readonly HalfSpace[]): HalfSpace[] {
  return spaces.filter(
    ({ a, b }, i) =>
      !spaces.some((other, j) => equal(other.a, scale(a, -1)) && (other.b < b || (other.b === b && j < i))),
  );
}

export function scaleData({ reject }: Checks, model: Model, { Q, R, constraints }: CommonDesign): ScaledData {
  if (constraints.du)
    reject(
      'constraints.du',
      'cannot be guaranteed by a controller that plans one gain. Remove it, or make the input a state and bound its change as u.',
    );
  const units = naturalUnits(model.vertices, Q, R);
  const slabs: Slab[] = [];
  const addSlab = ({ b, name }: HalfSpace, ofState: Matrix, ofInput: Matrix, vertex?: number): void => {
    const [state, input] = [rescale([1 / b], ofState, units.x), rescale([1 / b], ofInput, units.u)];
    slabs.push({ state, input, name, vertex });
  };
  const addNext = (space: HalfSpace, c: Matrix): void =>
    model.vertices.forEach(({ A, B }, j) => addSlab(space, multiply(c, A), multiply(c, B), j));

  for (const kind of ['u', 'x', 'y'] as const) {
    const spaces = halfSpaces(constraints[kind], `constraints.${kind}`, kind);
    if (spaces.some(({ b }) => !(b > 0)))
      reject(
        `constraints.${kind}`,
        'does not have the origin strictly inside, and no ellipsoid about the origin fits in it. Shift the coordinates to an operating point inside the bounds.',
      );
    for (const space of nearerOfPairs(spaces)) {
      if (kind === 'u') addSlab(space, zeros(1, model.states), space.a);
      else if (kind === 'x') addNext(space, space.a);
      for (const { C, D } of kind === 'y' ? model.vertices : []) {
        const direct = multiply(space.a, D);
        if (maxAbs(direct.data) > 0) addSlab(space, multiply(space.a, C), direct);
        else addNext(space, multiply(space.a, C));
      }
    }
  }
  const perState = inverted(units.x);
  const vertices = model.vertices.map(({ A, B }) => ({
    A: rescale(perState, A, units.x),
    B: rescale(perState, B, units.u),
  }));
  return {
    units,
    vertices,
    slabs,
    Qh: factorSemidefinite(rescale(units.x, Q, units.x)),
    Rh: factorSemidefinite(rescale(units.u, R, units.u)),
  };
}

/** Writes x, in natural units, as `length[0]` times the unit vector `direction`. Exact for states too small to square. */
export function normalise(direction: Float64Array, length: Float64Array, x: Float64Array, units: Units): void {
  for (let i = 0; i < x.length; i++) direction[i] = x[i] / units.x[i];
  const largest = maxAbs(direction);
  let squares = 0;
  for (let i = 0; i < x.length; i++) squares += (direction[i] /= largest || 1) ** 2;
  for (let i = 0; i < x.length; i++) direction[i] /= Math.sqrt(squares) || 1;
  length[0] = largest * Math.sqrt(squares);
}
