import { count } from '../base/text.js';
import type { Matrix } from '../linalg/matrix.js';

/** x+ = A x + B u + E w and y = C x + D u. */
export interface Dynamics {
  readonly A: Matrix;
  readonly B: Matrix;
  readonly C: Matrix;
  readonly D: Matrix;
  readonly E: Matrix;
}

export const MATRIX_KEYS = ['A', 'B', 'C', 'D', 'E'] as const;
export type MatrixKey = (typeof MATRIX_KEYS)[number];

/** The values that the scheduling signal `p` may take. */
export interface Scheduling {
  /** `weights` are convex, one for each vertex. `parameters` lie in a box. */
  readonly kind: 'weights' | 'parameters';
  readonly size: number;
  readonly min: Float64Array;
  readonly max: Float64Array;
  /** The greatest change in one step. Infinite if there is no bound. */
  readonly rate: Float64Array;
  /** The value of `p` at each vertex. */
  readonly corners: readonly Float64Array[];
}

/** Gives the matrices at a value of `p`, in an object that the next call overwrites. Allocates nothing. */
export type DynamicsAt = (p: Float64Array) => Dynamics;

/** A linear system, certain or not, in discrete time at the step of the block that uses it. */
export interface Model {
  /** For messages: 'model "antenna"'. */
  readonly label: string;
  readonly states: number;
  readonly inputs: number;
  readonly outputs: number;
  readonly disturbances: number;
  readonly nominal: Dynamics;
  /** One, for a model with no uncertainty. */
  readonly vertices: readonly Dynamics[];
  readonly scheduling: Scheduling;
  /** @internal Matrices that depend on the parameters in such a way that the vertices do not enclose them. */
  readonly unenclosed: readonly MatrixKey[];
  /** @internal Present if the model was given in continuous time. */
  readonly continuous?: { readonly nominal: Dynamics; readonly exact: boolean; readonly heldDisturbance: boolean };
  /** @internal The steps, in seconds, of all the blocks that use this named model. */
  readonly usedAt: ReadonlySet<number>;
  createDynamicsAt(): DynamicsAt;
}

export function mapDynamics(make: (key: MatrixKey) => Matrix): Dynamics {
  return { A: make('A'), B: make('B'), C: make('C'), D: make('D'), E: make('E') };
}

export const cloneDynamics = (dynamics: Dynamics): Dynamics =>
  mapDynamics((key) => ({ ...dynamics[key], data: dynamics[key].data.slice() }));

/** Whether `p` is a value that the model allows, up to rounding. */
export function admits({ kind, min, max }: Scheduling, p: Float64Array): boolean {
  let total = 0;
  for (let i = 0; i < p.length; i++) {
    const slack = 1e-9 * (Math.abs(min[i]) + Math.abs(max[i]));
    if (!(p[i] >= min[i] - slack && p[i] <= max[i] + slack)) return false;
    total += p[i];
  }
  return kind === 'parameters' || Math.abs(total - 1) <= 1e-9;
}

/** For size errors: 'model "antenna" has 2 states'. */
export function sizeOf(model: Model, what: 'states' | 'inputs' | 'outputs'): [size: number, reason: string] {
  return [model[what], `${model.label} has ${count(model[what], what.slice(0, -1))}`];
}
