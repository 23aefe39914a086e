import { copy, maxAbs, setScaled } from '../../linalg/vector.js';
import { EQUALITY_WEIGHT } from '../cones/linear.js';
import { ProductCone } from '../cones/product.js';
import type { Backend, ConicProblem, ConicResult, ConicSolver, SolveStatus } from '../conic.js';
import { ActiveSet } from './active-set.js';
import { Equilibration } from './equilibrate.js';
import { Iterate } from './iterate.js';
import { Kkt } from './kkt.js';
import { Newton } from './newton.js';

export interface SolverSettings {
  /** The relative error in the residuals and the objective, or in a certificate, at which the solver stops. */
  readonly tolerance: number;
  /** What still counts as an answer when rounding stops progress before that. Anything worse is `stalled`. */
  readonly acceptable: number;
  readonly maxIterations: number;
}

export const DEFAULT_SETTINGS: SolverSettings = { tolerance: 1e-8, acceptable: 1e-6, maxIterations: 200 };

/** Steps shorter than this make no progress. */
const SHORTEST_STEP = 1e-6;
/** Iterations granted to a solved problem whose objective is so small that its digits may still be wrong. */
const SPARE_ITERATIONS = 4;

/**
 * A primal-dual interior-point method on the homogeneous embedding, with Nesterov-Todd scaling. Every solve starts
 * cold, so an answer depends on the problem's numbers and on nothing that came before.
 */
export class InteriorPoint implements ConicSolver {
  private readonly settings: SolverSettings;
  private readonly units: Equilibration;
  private readonly cone: ProductCone;
  private readonly kkt: Kkt;
  private readonly point: Iterate;
  private readonly newton: Newton;
  private readonly activeSet?: ActiveSet;
  /** The best answer so far, in the caller's units. */
  private readonly x: Float64Array;
  private readonly z: Float64Array;
  private status: SolveStatus = 'stalled';
  private error = Infinity;
  private objective = NaN;

  constructor(problem: ConicProblem, settings: Partial<SolverSettings> = {}) {
    this.settings = { ...DEFAULT_SETTINGS, ...settings };
    this.units = new Equilibration(problem);
    const { scaled } = this.units;
    this.cone = new ProductCone(scaled.G, scaled.cones);
    this.kkt = new Kkt(scaled, this.cone);
    this.point = new Iterate(scaled);
    this.newton = new Newton(scaled, this.cone, this.kkt, this.point);
    if (this.cone.parts.length === 1) this.activeSet = new ActiveSet(scaled, this.cone.linear, this.kkt);
    this.x = new Float64Array(problem.G.cols);
    this.z = new Float64Array(problem.G.rows);
  }

  solve(): ConicResult {
    const { activeSet, settings } = this;
    this.error = Infinity;
    let iterations = 0;
    if (!this.units.update()) return { status: 'stalled', objective: NaN, iterations, x: this.x, z: this.z };
    if (activeSet && this.units.scaled.P.values.length > 0 && activeSet.tryUnconstrained()) this.judge(activeSet.point);
    if (this.error > settings.tolerance) {
      iterations = this.iterate();
      const promising = this.error === Infinity || this.status === 'optimal';
      if (promising && activeSet?.tryFrom(this.point)) this.judge(activeSet.point);
    }
    const status = this.error <= Math.max(settings.acceptable, settings.tolerance) ? this.status : 'stalled';
    return { status, objective: status === 'optimal' ? this.objective : NaN, iterations, x: this.x, z: this.z };
  }

  private iterate(): number {
    const { point, cone, kkt, newton, settings } = this;
    this.start();
    let orthogonal = false;
    for (let iteration = 0, step = 1, spare = SPARE_ITERATIONS; ; iteration++) {
      if (!cone.setScaling(point.s, point.z, newton.lambda)) return iteration;
      this.judge(point);
      if (this.error <= settings.tolerance) {
        if (this.status !== 'optimal' || point.strictError <= settings.tolerance || spare-- === 0) return iteration;
      }
      if (iteration === settings.maxIterations || !(step > SHORTEST_STEP)) return iteration;
      if (!orthogonal) {
        kkt.factor();
        orthogonal = !newton.compute() && kkt.canFactorOrthogonally;
      }
      if (orthogonal) {
        kkt.factorOrthogonally();
        newton.compute();
      }
      step = newton.advance();
    }
  }

  /** The least-squares point, shifted well inside the cone. */
  private start(): void {
    const { cone, point } = this;
    const { c, h, cones } = this.units.scaled;
    const { x, s, z, dualResidual: a, primalResidual: b } = point;
    const { weights } = cone.linear;
    weights.fill(EQUALITY_WEIGHT, 0, cones.zero);
    s.fill(0);
    cone.addIdentity(s, 1);
    cone.setScaling(s, s, this.newton.lambda);
    this.kkt.factor();
    setScaled(a, -1, c);
    cone.scalePrimal(b, h);
    this.kkt.solve(x, s, a, b);
    cone.unscaleDual(z, s);
    setScaled(s, -1, z);
    s.fill(0, 0, cones.zero);
    for (const v of [s, z]) cone.addIdentity(v, 1 + Math.max(0, -cone.margin(v)));
    point.tau = point.kappa = 1;
  }

  /** Keeps `point` if it is a better answer, of any kind, than the best so far. */
  private judge(point: Iterate): void {
    point.measure();
    const { acceptable, tolerance } = this.settings;
    if (point.objectiveError <= Math.max(acceptable, tolerance)) {
      this.keep(point, 'optimal', Math.max(point.objectiveError, point.residualError()), point.tau);
    }
    if (point.kappa <= point.tau || (this.status === 'optimal' && this.error <= acceptable)) return;
    if (point.infeasibility <= acceptable) this.keep(point, 'infeasible', point.infeasibility, maxAbs(point.z));
    if (point.unboundedness <= acceptable) this.keep(point, 'unbounded', point.unboundedness, maxAbs(point.x));
  }

  private keep(point: Iterate, status: SolveStatus, error: number, divisor: number): void {
    if (!(error < this.error)) return;
    const { x, z, units } = this;
    this.status = status;
    this.error = error;
    this.objective = point.objective / units.cost;
    copy(x, point.x);
    for (let j = 0; j < x.length; j++) x[j] *= units.columns[j] / divisor;
    for (let i = 0; i < z.length; i++) z[i] = (point.z[i] * units.rows[i]) / (units.cost * divisor);
  }
}

/** The default back end. */
export const interiorPoint: Backend = (problem) => new InteriorPoint(problem);
