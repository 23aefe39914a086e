import { addTransposedProduct, sparseProduct } from '../../linalg/sparse.js';
import { cell, copy, dot, maxAbs } from '../../linalg/vector.js';
import type { ProductCone } from '../cones/product.js';
import type { ConicProblem } from '../conic.js';
import type { Iterate } from './iterate.js';
import type { Kkt } from './kkt.js';

const MOST_REFINEMENTS = 12;
/** A direction is accurate when its own residual is this small beside the one that it is meant to remove. */
const ACCURATE = 1e-3;
/** The share of the way to the cone's boundary that a step takes. */
const STEP_SHARE = 0.99;

/**
 * Mehrotra's predictor-corrector direction for the homogeneous embedding.
 *
 * The step in x is written d + (x / τ) dτ. That replaces h by (s - residual) / τ, whose scaled form stays small as the
 * iterates approach the boundary, where the scaled h would be huge and cancel.
 */
export class Newton {
  /** The scaled point. The cone writes it. */
  readonly lambda: Float64Array;
  /** The length of the last step. */
  readonly step = cell();
  private readonly d: Float64Array;
  /** The steps in s and z, scaled. */
  private readonly ds: Float64Array;
  private readonly dz: Float64Array;
  private dTau = 0;
  private dKappa = 0;
  /** The share of the residuals that a full step removes. */
  private reduction = 1;
  /** What it removes from τκ. */
  private product = 0;
  private readonly target = cell();
  private readonly unscaledDz: Float64Array;

  /** The shifted -c and scaled h, the solution for them, and the coefficient of dτ once that is eliminated. */
  private readonly pull: Float64Array;
  private readonly bound: Float64Array;
  private readonly x1: Float64Array;
  private readonly z1: Float64Array;
  private pivot = 0;

  private readonly scaledResidual: Float64Array;
  private readonly complement: Float64Array;
  private readonly a: Float64Array;
  private readonly b: Float64Array;
  private gap = 0;
  private readonly x2: Float64Array;
  private readonly z2: Float64Array;

  constructor(
    private readonly problem: ConicProblem,
    private readonly cone: ProductCone,
    private readonly kkt: Kkt,
    private readonly point: Iterate,
  ) {
    const byColumn = (): Float64Array => new Float64Array(problem.G.cols);
    const byRow = (): Float64Array => new Float64Array(problem.G.rows);
    this.lambda = byRow();
    this.d = byColumn();
    this.ds = byRow();
    this.dz = byRow();
    this.unscaledDz = byRow();
    this.pull = byColumn();
    this.bound = byRow();
    this.x1 = byColumn();
    this.z1 = byRow();
    this.scaledResidual = byRow();
    this.complement = byRow();
    this.a = byColumn();
    this.b = byRow();
    this.x2 = byColumn();
    this.z2 = byRow();
  }

  /** Computes the direction from the current factorisation. False if that was too inexact to give a good one. */
  compute(): boolean {
    const { point, cone, lambda, pull, bound } = this;
    const { tau, kappa } = point;
    cone.scalePrimal(this.scaledResidual, point.primalResidual);
    for (let j = 0; j < pull.length; j++) pull[j] = -this.problem.c[j] - point.Px[j] / tau;
    for (let i = 0; i < bound.length; i++) bound[i] = (lambda[i] - this.scaledResidual[i]) / tau;
    this.kkt.solve(this.x1, this.z1, pull, bound);
    this.pivot = dot(bound, this.z1) - dot(pull, this.x1) - kappa / tau;

    copy(this.complement, lambda);
    this.reduction = 1;
    this.product = tau * kappa;
    this.aim(false);
    this.step[0] = 1;
    this.shortenStep();

    const centring = (1 - this.step[0]) ** 3;
    this.target[0] = (centring * (point.gap + tau * kappa)) / (cone.degree + 1);
    cone.correct(this.complement, lambda, this.ds, this.dz, this.target);
    this.reduction = 1 - centring;
    this.product += this.dTau * this.dKappa - this.target[0];
    return this.aim(true);
  }

  /** Moves the point along the direction. */
  advance(): void {
    const { point, d, dTau, reduction, b: Gd } = this;
    const { s, primalResidual, tau } = point;
    this.step[0] = 1 / STEP_SHARE;
    this.shortenStep();
    const step = (this.step[0] *= STEP_SHARE);
    const growth = dTau / tau;
    sparseProduct(Gd, this.problem.G, d);
    for (let i = this.problem.cones.zero; i < s.length; i++) {
      s[i] += step * (growth * s[i] - (growth + reduction) * primalResidual[i] - Gd[i]);
    }
    for (let j = 0; j < d.length; j++) point.x[j] += step * (d[j] + growth * point.x[j]);
    for (let i = 0; i < s.length; i++) point.z[i] += step * this.unscaledDz[i];
    point.tau += step * dTau;
    point.kappa += step * this.dKappa;
  }

  /** The direction that removes `reduction` of the residuals, `complement` from λ, and `product` from τκ. */
  private aim(refined: boolean): boolean {
    const { point, a, b, complement, reduction, product } = this;
    const { tau, kappa } = point;
    this.d.fill(0);
    this.dz.fill(0);
    this.dTau = 0;
    for (let j = 0; j < a.length; j++) a[j] = -reduction * point.dualResidual[j];
    for (let i = 0; i < b.length; i++) b[i] = complement[i] - reduction * this.scaledResidual[i];
    const gapResidual = kappa + (point.gap - dot(point.primalResidual, point.z)) / tau;
    this.gap = product / tau - reduction * gapResidual;
    this.addSolution();
    const accurate = refined && this.refine();
    for (let i = 0; i < b.length; i++) this.ds[i] = -complement[i] - this.dz[i];
    this.dKappa = -(product + kappa * this.dTau) / tau;
    return accurate;
  }

  /** Adds the solution for the right-hand sides `a`, `b` and, in the equation of the gap, `gap`. */
  private addSolution(): void {
    const { x1, z1, x2, z2, d, dz, gap } = this;
    this.kkt.solve(x2, z2, this.a, this.b);
    const dTau = (gap + dot(this.pull, x2) - dot(this.bound, z2)) / this.pivot;
    for (let j = 0; j < d.length; j++) d[j] += x2[j] + dTau * x1[j];
    for (let i = 0; i < dz.length; i++) dz[i] += z2[i] + dTau * z1[i];
    this.dTau += dTau;
  }

  /** Only the dual equation and the equalities can be off: the other rows hold by construction. */
  private refine(): boolean {
    const { P, G, cones } = this.problem;
    const { point, a, b, d, reduction } = this;
    const { dualResidual, primalResidual, tau } = point;
    const floor = (point.gap + tau * point.kappa) / (this.cone.degree + 1);
    const dualTarget = ACCURATE * Math.max(maxAbs(dualResidual), floor / Math.max(tau, maxAbs(point.x)));
    const primalTarget = ACCURATE * Math.max(maxAbs(primalResidual), floor / Math.max(tau, maxAbs(point.z)));
    for (let round = 0, last = Infinity; ; round++) {
      this.cone.unscaleDual(this.unscaledDz, this.dz);
      sparseProduct(a, P, d);
      addTransposedProduct(a, G, this.unscaledDz);
      for (let j = 0; j < a.length; j++) a[j] = this.pull[j] * this.dTau - reduction * dualResidual[j] - a[j];
      let error = maxAbs(a) / dualTarget;
      if (cones.zero > 0) sparseProduct(b, G, d);
      for (let i = 0; i < cones.zero; i++) {
        const miss = -(reduction + this.dTau / tau) * primalResidual[i] - b[i];
        error = Math.max(error, Math.abs(miss) / primalTarget);
        b[i] = this.cone.linear.weights[i] * miss;
      }
      if (error <= 1) return true;
      if (round === MOST_REFINEMENTS || !(error < 0.7 * last)) return error * ACCURATE < 0.1;
      last = error;
      b.fill(0, cones.zero);
      this.gap = 0;
      this.addSolution();
    }
  }

  private shortenStep(): void {
    const { step, dTau, dKappa } = this;
    const { tau, kappa } = this.point;
    if (tau + step[0] * dTau < 0) step[0] = -tau / dTau;
    if (kappa + step[0] * dKappa < 0) step[0] = -kappa / dKappa;
    this.cone.shortenStep(this.lambda, this.ds, step);
    this.cone.shortenStep(this.lambda, this.dz, step);
  }
}
