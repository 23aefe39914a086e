import { cell, maxAbs, setScaled } from '../../linalg/vector.js';
import { EQUALITY_WEIGHT } from '../cones/linear.js';
import { ProductCone } from '../cones/product.js';
import type { Backend, ConicProblem, ConicResult, ConicSolver, SolveStatus } from '../conic.js';
import { ActiveSet } from './active-set.js';
import { DualActiveSet } from './dual-active-set.js';
import { Equilibration } from './equilibrate.js';
import { Iterate } from './iterate.js';
import { Kkt } from './kkt.js';
import { Newton } from './newton.js';

/** The relative error in the residuals and the objective at which the solver stops. */
const TOLERANCE = 1e-8;
/** What still counts as an answer when rounding stops progress before that. Anything worse is `stalled`. */
const ACCEPTABLE = 1e-6;
const MOST_ITERATIONS = 200;
/** Steps shorter than this make no progress. */
const SHORTEST_STEP = 1e-6;
/** Iterations granted to a solved problem whose objective is so small that its digits may still be wrong. */
const SPARE_ITERATIONS = 4;
/** Within this factor of the tolerance, the last digit is not worth an orthogonal factorisation. */
const NEARLY = 10;
/** A very large solution looks like none until late, so a certificate is pursued to this share of the tolerance. */
const PROOF = 1e-4;
/** Once τ is this small beside κ, rounding has stopped the certificate from improving. */
const VANISHED = 1e-16;

/**
 * A primal-dual interior-point method on the homogeneous embedding, with Nesterov-Todd scaling. Every solve starts
 * cold, so an answer depends on the problem's numbers and on nothing that came before.
 */
class InteriorPoint implements ConicSolver {
  private readonly units: Equilibration;
  private readonly cone: ProductCone;
  private readonly kkt: Kkt;
  private readonly point: Iterate;
  private readonly newton: Newton;
  private readonly activeSet?: ActiveSet;
  private readonly dual?: DualActiveSet;
  /** The best answer so far, in the caller's units. */
  private readonly best: { -readonly [K in keyof ConicResult]: ConicResult[K] };
  private error = Infinity;
  private mayTurnOrthogonal = false;
  private readonly shift = cell();
  /** The least that any point has missed the constraints by. */
  private readonly closest = cell();

  constructor(problem: ConicProblem) {
    this.units = new Equilibration(problem);
    const { scaled } = this.units;
    this.cone = new ProductCone(scaled.G, scaled.cones);
    this.kkt = new Kkt(scaled, this.cone);
    this.point = new Iterate(scaled);
    this.newton = new Newton(scaled, this.cone, this.kkt, this.point);
    if (this.cone.parts.length === 1) this.activeSet = new ActiveSet(scaled, this.cone.linear, this.kkt);
    if (this.activeSet && DualActiveSet.suits(scaled)) this.dual = new DualActiveSet(scaled);
    const [x, z] = [new Float64Array(problem.G.cols), new Float64Array(problem.G.rows)];
    this.best = { status: 'stalled', objective: NaN, iterations: 0, x, z };
  }

  solve(): ConicResult {
    const { best, units, closest } = this;
    this.error = Infinity;
    best.iterations = 0;
    closest[0] = Infinity;
    if (units.update()) this.attempt();
    // A plan that touches a bound leaves the next problem infeasible by rounding alone, so that gets the tolerance as room.
    if (this.activeSet && closest[0] < TOLERANCE && (this.error > ACCEPTABLE || best.status === 'infeasible')) {
      const { h, cones } = units.scaled;
      for (let i = cones.zero; i < h.length; i++) h[i] += TOLERANCE;
      this.error = Infinity;
      this.attempt();
    }
    if (this.error > ACCEPTABLE) best.status = 'stalled';
    if (best.status !== 'optimal') best.objective = NaN;
    return best;
  }

  private attempt(): void {
    const { kkt } = this;
    const last = kkt.orthogonalIsDear && kkt.canFactorOrthogonally ? 2 : 1;
    for (let attempt = 0; attempt <= last && this.error > ACCEPTABLE; attempt++) {
      kkt.damped = attempt === 1;
      this.mayTurnOrthogonal = kkt.canFactorOrthogonally && attempt === (kkt.orthogonalIsDear ? 2 : 0);
      this.search();
    }
  }

  private search(): void {
    const { activeSet, dual, best } = this;
    if (dual?.solve()) this.judge(dual.point);
    if (this.error <= TOLERANCE) return;
    if (activeSet && this.units.scaled.P.values.length > 0 && activeSet.tryUnconstrained()) this.judge(activeSet.point);
    if (this.error <= TOLERANCE) return;
    best.iterations += this.iterate();
    const promising = this.error === Infinity || best.status === 'optimal';
    if (promising && activeSet?.tryFrom(this.point)) this.judge(activeSet.point);
  }

  private iterate(): number {
    const { point, cone, kkt, newton } = this;
    this.start();
    let orthogonal = false;
    for (let iteration = 0, spare = SPARE_ITERATIONS; ; iteration++) {
      if (!cone.setScaling(point.s, point.z, newton.lambda)) return iteration;
      this.judge(point);
      const solved = this.best.status === 'optimal';
      if (this.error <= (solved ? 1 : PROOF) * TOLERANCE) {
        if (!solved || point.strictError <= TOLERANCE || spare-- === 0) return iteration;
      }
      const proved = !solved && this.error <= ACCEPTABLE;
      if (point.tau < VANISHED * point.kappa && (proved || point.tau < VANISHED * VANISHED * point.kappa))
        return iteration;
      if (iteration === MOST_ITERATIONS || (iteration > 0 && !(newton.step[0] > SHORTEST_STEP))) return iteration;
      if (!orthogonal) {
        kkt.factor();
        orthogonal = !newton.compute() && this.mayTurnOrthogonal;
      }
      if (orthogonal) {
        if (solved && this.error <= NEARLY * TOLERANCE) return iteration;
        kkt.factorOrthogonally();
        newton.compute();
      }
      newton.advance();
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
    cone.addIdentity(s, this.shift.fill(1));
    cone.setScaling(s, s, this.newton.lambda);
    this.kkt.factor();
    setScaled(a, -1, c);
    cone.scalePrimal(b, h);
    this.kkt.solve(x, s, a, b);
    cone.unscaleDual(z, s);
    setScaled(s, -1, z);
    s.fill(0, 0, cones.zero);
    this.moveInside(s);
    this.moveInside(z);
    point.tau = point.kappa = 1;
  }

  private moveInside(v: Float64Array): void {
    const { cone, shift } = this;
    cone.lowerMargin(v, shift.fill(0));
    shift[0] = 1 - shift[0];
    cone.addIdentity(v, shift);
  }

  /** Keeps `point` if it is a better answer, of any kind, than the best so far. */
  private judge(point: Iterate): void {
    point.measure();
    if (point.primalError < this.closest[0]) this.closest[0] = point.primalError;
    if (point.objectiveError <= ACCEPTABLE) {
      point.measureResiduals();
      this.keep(point, 'optimal');
    }
    if (point.kappa <= point.tau || (this.best.status === 'optimal' && this.error <= ACCEPTABLE)) return;
    if (point.infeasibility <= ACCEPTABLE) this.keep(point, 'infeasible');
    if (point.unboundedness <= ACCEPTABLE) this.keep(point, 'unbounded');
  }

  private keep(point: Iterate, status: Exclude<SolveStatus, 'stalled'>): void {
    let error = Math.max(point.objectiveError, point.residualError);
    let divisor = point.tau;
    if (status !== 'optimal') {
      error = status === 'infeasible' ? point.infeasibility : point.unboundedness;
      divisor = maxAbs(status === 'infeasible' ? point.z : point.x);
    }
    const { best, units } = this;
    const refutes = status === 'optimal' && best.status !== status && error <= ACCEPTABLE;
    if (!(error < this.error || refutes)) return;
    const { x, z } = best;
    this.error = error;
    best.status = status;
    best.objective = point.objective / units.cost;
    for (let j = 0; j < x.length; j++) x[j] = (point.x[j] * units.columns[j]) / divisor;
    for (let i = 0; i < z.length; i++) z[i] = (point.z[i] * units.rows[i]) / (units.cost * divisor);
  }
}

/** The default back end. */
export const interiorPoint: Backend = (problem) => new InteriorPoint(problem);
