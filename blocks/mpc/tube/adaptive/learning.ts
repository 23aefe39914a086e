// Learning [A B] from data: set membership cuts the polytope, and a projected gradient step moves the estimate in it.
import type { Canvas } from '../../../../src/engine/canvas.js';
import { blockMatrix, submatrix, type Matrix } from '../../../../src/linalg/matrix.js';
import { dot, maxAbs } from '../../../../src/linalg/vector.js';
import type { Dynamics, Model } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import { extend, shifted } from '../../../../src/sets/basis.js';
import { asMatrix, reachOf } from '../../../../src/sets/convert.js';
import { blended, nearestBlend } from '../../../../src/sets/nearest.js';
import { image, Polyhedron } from '../../../../src/sets/polyhedron.js';
import type { Polytope } from '../../../../src/sets/polytope.js';
import { rowsOf } from '../../../../src/sets/programme.js';
import { additivePolyhedron } from '../shared/disturbance.js';

export const learningParams = {
  stepSize: param.number('The gain κ of the gradient step.', { above: 0, max: 2 }).default(0.9),
  maxVertices: param
    .integer('The most vertices that a set may have. Past that, a simpler one about it is used.', { min: 4, max: 1000 })
    .default(64),
};

export const learningOutputs = {
  estimate: {
    size: ({ model }: { readonly model: Model }) => model.states * (model.states + model.inputs),
    plot: false,
    doc: 'The estimate of `[A B]`, row by row.',
  },
  volume: { size: 1, doc: 'The share of the polytope of plants that is not yet ruled out.' },
};

export const FALSIFIED =
  'The data rule out every plant that was still possible: w left its set, or the plant has moved or is outside the model. Learning starts again.';

/** Each cut is moved out by this share of the numbers in it, so that rounding cannot cut off the true plant. */
const LENIENCE = 1e-7;

/** In the coordinates of the flat in which the model's vertices lie. */
export interface Belief {
  readonly set: Polyhedron;
  readonly estimate: Float64Array;
}

const flatten = ({ A, B }: Dynamics): Float64Array => blockMatrix([[A, B]]).data;

export class Learner {
  readonly prior: Belief;
  private readonly origin: Float64Array;
  /** Orthonormal, so that distances are those of the Frobenius norm. A certain model has one, which is zero. */
  private readonly basis: Float64Array[] = [];
  private readonly noise: Polytope;
  private readonly priorVolume: number;

  constructor(
    private readonly model: Model,
    disturbance: Polytope | undefined,
    private readonly settings: { readonly stepSize: number; readonly maxVertices: number },
  ) {
    this.origin = flatten(model.nominal);
    const spokes = model.vertices.map((vertex) => shifted(flatten(vertex), -1, this.origin));
    extend(this.basis, spokes, 1e-12 * maxAbs(this.origin));
    if (this.basis.length === 0) this.basis.push(new Float64Array(this.origin.length));
    const estimate = new Float64Array(this.basis.length);
    this.prior = { estimate, set: Polyhedron.spanning([...spokes.map((spoke) => this.coordinates(spoke)), estimate]) };
    this.priorVolume = this.prior.set.volume();
    this.noise = additivePolyhedron(model, disturbance).halfSpaces;
  }

  /** [A B] at a point. */
  matrixAt(point: Float64Array): Matrix {
    const { states, inputs } = this.model;
    return {
      rows: states,
      cols: states + inputs,
      data: this.basis.reduce((sum, q, k) => shifted(sum, point[k], q), this.origin),
    };
  }

  plantAt(point: Float64Array): { A: Matrix; B: Matrix } {
    const { states: n, inputs: m } = this.model;
    const both = this.matrixAt(point);
    return { A: submatrix(both, 0, 0, n, n), B: submatrix(both, 0, n, n, m) };
  }

  shareLeft({ set }: Belief): number {
    return this.priorVolume > 0 ? set.volume() / this.priorVolume : 1;
  }

  /** After a step from x under u. If that rules out the whole set, the belief starts again from the prior. */
  learn(belief: Belief, x: Float64Array, u: Float64Array, next: Float64Array): { belief: Belief; falsified: boolean } {
    const g = Float64Array.of(...x, ...u);
    const cuts = this.consistent(g, next);
    const kept = this.cut(belief.set, cuts);
    const set = kept ?? this.cut(this.prior.set, cuts) ?? this.prior.set;
    const error = shifted(next, -1, image(this.matrixAt(belief.estimate), g));
    const gradient = this.coordinates(this.origin.map((_, at) => error[Math.floor(at / g.length)] * g[at % g.length]));
    const wanted = shifted(belief.estimate, this.settings.stepSize / (1 + dot(g, g)), gradient);
    const { points } = set.corners;
    return { belief: { set, estimate: blended(points, nearestBlend(points, wanted)) }, falsified: !kept };
  }

  /** Shows the set on those entries of [A B] that tell most about it. */
  draw(canvas: Canvas, { set, estimate }: Belief, first: boolean): void {
    const { states: n, inputs: m } = this.model;
    const columns = Array.from(this.origin, (_, at) => Float64Array.from(this.basis, (q) => q[at]));
    const entries = extend([], columns, 1e-9)
      .slice(0, 3)
      .map(({ index }) => index);
    // A set with one dimension is shown against an entry that it fixes.
    if (entries.length === 1) entries.push(entries[0] === 0 ? 1 : 0);
    entries.sort((a, b) => a - b);
    const nameOf = (i: number, j: number): string => (j < n ? `A[${i + 1}, ${j + 1}]` : `B[${i + 1}, ${j - n + 1}]`);
    const plot = {
      title: 'the plants not ruled out',
      axes: entries.map((at) => nameOf(Math.floor(at / (n + m)), at % (n + m))),
    };
    const show = (label: string, points: readonly Float64Array[]): void => {
      const shadow = Polyhedron.spanning(
        points.map((point) => Float64Array.from(entries, (at) => this.matrixAt(point).data[at])),
      );
      canvas.draw({ label, plot }, [(d) => shadow.farthest(d)]);
    };
    if (first) show('model', this.prior.set.corners.points);
    show('parameter set', set.corners.points);
    show('estimate', [estimate]);
  }

  private coordinates(offset: Float64Array): Float64Array {
    return Float64Array.from(this.basis, (q) => dot(q, offset));
  }

  /** The points at which next - [A B] g is a possible disturbance. */
  private consistent(g: Float64Array, next: Float64Array): Polytope {
    const zero = this.matrixAt(this.prior.estimate);
    const miss = shifted(next, -1, image(zero, g));
    const sizes = image({ ...zero, data: zero.data.map(Math.abs) }, g.map(Math.abs), next.map(Math.abs));
    const effects = this.basis.map((data) => image({ ...zero, data }, g));
    const rows = rowsOf(this.noise.A);
    return {
      A: asMatrix(
        rows.map((row) => Float64Array.from(effects, (effect) => -dot(row, effect))),
        effects.length,
      ),
      b: this.noise.b.map(
        (end, i) => end - dot(rows[i], miss) + LENIENCE * (Math.abs(end) + dot(rows[i].map(Math.abs), sizes)) + 1e-100,
      ),
    };
  }

  /** The same object if nothing is cut off, and nothing if everything is. */
  private cut(set: Polyhedron, cuts: Polytope): Polyhedron | undefined {
    const { points } = set.corners;
    if (rowsOf(cuts.A).every((row, i) => reachOf(points, row) <= cuts.b[i])) return set;
    const exact = set.intersect(Polyhedron.of(cuts)).withoutRedundancy();
    if (exact.isEmpty) return undefined;
    const fits = ({ corners }: Polyhedron): boolean =>
      corners.points.length <= Math.max(this.settings.maxVertices, points.length);
    if (fits(exact)) return exact;
    // The old facets move in until they touch.
    const { A, b } = set.halfSpaces;
    const rows = rowsOf(A);
    const simpler = Polyhedron.of({
      A,
      b: b.map((end, i) => Math.min(end, reachOf(exact.corners.points, rows[i]))),
    }).withoutRedundancy();
    return fits(simpler) ? simpler : set;
  }
}
