// The data of an LMI controller in natural units, and the normalisation by the state that keeps it accurate near zero.
import { short } from '../../../src/base/text.js';
import { factorSemidefinite } from '../../../src/linalg/decompose.js';
import { equal, identity, multiply, rescale, scale, zeros, type Matrix } from '../../../src/linalg/matrix.js';
import { inverse } from '../../../src/linalg/solve.js';
import { maxAbs } from '../../../src/linalg/vector.js';
import type { Model, NormBounded } from '../../../src/models/model.js';
import type { Checks } from '../../control/model-checks.js';
import type { CommonDesign } from '../shared/common.js';
import { halfSpaces } from '../shared/constraints.js';
import { ballFactor, type Ball } from '../shared/round.js';
import { inverted, naturalUnits, type Units } from '../shared/units.js';
import { balanced } from './uncertainty.js';

export type Kind = 'u' | 'x' | 'y';

/** `state x + input u` is at most 1: in norm if the bound is `round`, and else as one number. */
export interface Bound {
  readonly kind: Kind;
  readonly state: Matrix;
  readonly input: Matrix;
  readonly round: boolean;
  /** It does not involve the input, and applies from the next step on. */
  readonly next: boolean;
  /** Its mirror image is nearer, so a set that is symmetric about the origin need not be tested against it. */
  readonly shadowed: boolean;
  readonly name: string;
}

export interface Plant {
  readonly A: Matrix;
  readonly B: Matrix;
}

export interface ScaledData {
  readonly units: Units;
  readonly vertices: readonly Plant[];
  /** About the only vertex. */
  readonly uncertainty?: NormBounded;
  /** Factors of the weights, with as many rows as their ranks. */
  readonly Qh: Matrix;
  readonly Rh: Matrix;
  readonly bounds: readonly Bound[];
}

export interface Specification extends CommonDesign {
  readonly balls?: { readonly [K in Kind]?: Ball };
  /** To be used in place of the model's vertices. */
  readonly normBounded?: Plant & NormBounded;
}

type Face = Pick<Bound, 'round' | 'shadowed' | 'name'> & { readonly of: Matrix };

function facesOf({ reject }: Checks, { constraints, balls }: Specification, kind: Kind): Face[] {
  const spaces = halfSpaces(constraints[kind], `constraints.${kind}`, kind);
  if (spaces.some(({ b }) => !(b > 0)))
    reject(
      `constraints.${kind}`,
      'does not have the origin strictly inside, and no ellipsoid about the origin fits in it. Shift the coordinates to an operating point inside the bounds.',
    );
  const faces = spaces.map(({ a, b, name }, i) => ({
    of: scale(a, 1 / b),
    round: false,
    shadowed: spaces.some((other, j) => equal(other.a, scale(a, -1)) && (other.b < b || (other.b === b && j < i))),
    name,
  }));
  const ball = balls?.[kind];
  if (ball)
    faces.push({
      of: ballFactor(ball),
      round: true,
      shadowed: false,
      name: `constraints.${kind} (norm <= ${short(ball.norm)})`,
    });
  return faces.filter(({ of }) => maxAbs(of.data) > 0);
}

function scaleBounds(context: Checks, model: Model, specification: Specification, units: Units): Bound[] {
  const { states: n, inputs: m, vertices } = model;
  const signals = {
    u: [{ C: zeros(m, n), D: identity(m) }],
    x: [{ C: identity(n), D: zeros(n, m) }],
    y: vertices.filter(({ C, D }, j) => vertices.findIndex((other) => equal(other.C, C) && equal(other.D, D)) === j),
  };
  return (['u', 'x', 'y'] as const).flatMap((kind) =>
    facesOf(context, specification, kind).flatMap(({ of, ...face }) =>
      signals[kind].map(({ C, D }) => {
        const ones = new Float64Array(of.rows).fill(1);
        const [state, input] = [rescale(ones, multiply(of, C), units.x), rescale(ones, multiply(of, D), units.u)];
        return { ...face, kind, state, input, next: maxAbs(input.data) === 0 };
      }),
    ),
  );
}

export function scaleData(context: Checks, model: Model, specification: Specification): ScaledData {
  const { Q, R, constraints, normBounded } = specification;
  if (constraints.du) refuseRates(context);
  const units = naturalUnits(model.vertices, Q, R);
  const perState = inverted(units.x);
  return {
    units,
    vertices: (normBounded ? [normBounded] : model.vertices).map(({ A, B }) => ({
      A: rescale(perState, A, units.x),
      B: rescale(perState, B, units.u),
    })),
    uncertainty: normBounded && balanced(normBounded, units),
    bounds: scaleBounds(context, model, specification, units),
    Qh: factorSemidefinite(rescale(units.x, Q, units.x)),
    Rh: factorSemidefinite(rescale(units.u, R, units.u)),
  };
}

export const refuseRates = ({ reject }: Checks): never =>
  reject(
    'constraints.du',
    'cannot be guaranteed by a controller that plans one gain. Remove it, or make the input a state and bound its change as u.',
  );

/** The bounds that a set symmetric about the origin must meet, each of them in norm. */
export const slabsOf = ({ bounds }: ScaledData): Bound[] => bounds.filter(({ shadowed }) => !shadowed);

/** The same data for the state z with x = T z. An ellipsoid that is round in z is found to full accuracy. */
export function inFrame(data: ScaledData, T: Matrix): ScaledData {
  const { vertices, uncertainty, Qh, bounds } = data;
  const back = inverse(T);
  return {
    ...data,
    vertices: vertices.map(({ A, B }) => ({ A: multiply(back, A, T), B: multiply(back, B) })),
    uncertainty: uncertainty && { ...uncertainty, Bp: multiply(back, uncertainty.Bp), Cq: multiply(uncertainty.Cq, T) },
    Qh: multiply(Qh, T),
    bounds: bounds.map((bound) => ({ ...bound, state: multiply(bound.state, T) })),
  };
}

export const naturalGain = (K: Matrix, { x, u }: Units): Matrix => rescale(inverted(u), K, x);
export const userGain = (K: Matrix, { x, u }: Units): Matrix => rescale(u, K, inverted(x));

/** In natural units, the square of a shorter state is not safe from underflow. */
export const SHORTEST = 1e-100;

/** Writes x, in natural units, as `length[0]` times the unit vector `direction`. Exact for states too small to square. */
export function normalise(direction: Float64Array, length: Float64Array, x: Float64Array, units: Units): void {
  for (let i = 0; i < x.length; i++) direction[i] = x[i] / units.x[i];
  const largest = maxAbs(direction);
  let squares = 0;
  for (let i = 0; i < x.length; i++) squares += (direction[i] /= largest || 1) ** 2;
  for (let i = 0; i < x.length; i++) direction[i] /= Math.sqrt(squares) || 1;
  length[0] = largest * Math.sqrt(squares);
}

/** At the origin there is no direction to pose a problem for, and the optimum is to stay. */
export function stayAtOrigin({ u, cost }: { readonly u: Float64Array; readonly cost: Float64Array }): 'optimal' {
  cost[0] = 0;
  u.fill(0);
  return 'optimal';
}
