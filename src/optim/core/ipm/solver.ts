import { EQUALITY_WEIGHT } from '../cones/linear';
import { ProductCone } from '../cones/product';
import { Factor } from '../factor/factor';
import { Ints, Vec } from '../linalg/memory';
import { dot, fill, maxAbs, setScaled } from '../linalg/vector';
import { Problem } from '../problem';
import { ActiveSet } from './active-set';
import { Answer, Status } from './answer';
import { DualActiveSet } from './dual-active-set';
import { Equilibration } from './equilibrate';
import { Iterate } from './iterate';
import { Kkt } from './kkt';
import { Newton } from './newton';

/** The relative error in the residuals and the objective at which the solver stops. */
const TOLERANCE = 1e-8;
/** What still counts as an answer when rounding stops progress before that. Anything worse is `Stalled`. */
const ACCEPTABLE = 1e-6;
const MOST_ITERATIONS = 200;
/** Steps shorter than this make no progress. */
const SHORTEST_STEP = 1e-6;
/** Iterations granted to a solved problem whose objective is so small that its digits may still be wrong. */
const SPARE_ITERATIONS = 4;
/** Within this factor of the tolerance, the last digit is not worth an orthogonal factorisation. */
const NEARLY = 10.0;
/** A very large solution looks like none until late, so a certificate is pursued to this share of the tolerance. */
const PROOF = 1e-4;
/** Once τ is this small beside κ, rounding has stopped the certificate from improving. */
const VANISHED = 1e-16;
/** A warm start is mixed with the cone's centre by as much as it misses the new equations, within these shares. */
const LEAST_MIX = 1e-5;
const MOST_MIX = 0.1;

/**
 * A primal-dual interior-point method on the homogeneous embedding, with Nesterov-Todd scaling. An answer depends on
 * the problem's numbers, on the start if one is given, and on nothing that came before.
 */
export class Solver {
  private readonly answer: Answer;
  private iterations: i32 = 0;
  private status: Status = Status.Stalled;
  private error: f64 = Infinity;
  private readonly units: Equilibration;
  private readonly problem: Problem;
  private readonly cone: ProductCone;
  private readonly kkt: Kkt;
  private readonly point: Iterate;
  private readonly newton: Newton;
  private readonly activeSet: ActiveSet | null;
  private readonly dual: DualActiveSet | null;
  private mayTurnOrthogonal: bool = false;
  /** The least that any point has missed the constraints by. */
  private closest: f64 = Infinity;

  constructor(original: Problem, factor: Factor, bordering: Ints, answer: Vec) {
    const units = new Equilibration(original);
    const problem = units.scaled;
    const cone = new ProductCone(problem, factor, bordering);
    const kkt = new Kkt(problem, cone, factor);
    const point = new Iterate(problem);
    this.answer = new Answer(answer, problem);
    this.units = units;
    this.problem = problem;
    this.cone = cone;
    this.kkt = kkt;
    this.point = point;
    this.newton = new Newton(problem, cone, kkt, point);
    this.activeSet = problem.isPolyhedral ? new ActiveSet(problem, cone.linear.weights, kkt) : null;
    this.dual = !factor.isBordered && DualActiveSet.suits(problem) ? new DualActiveSet(units, factor.blank()) : null;
  }

  /** With `warm`, the answer holds the optimum of an earlier problem. */
  solve(warm: bool): Status {
    const problem = this.problem;
    this.error = Infinity;
    this.closest = Infinity;
    this.iterations = 0;
    if (!warm) this.answer.coldError = 0;
    if (this.units.update() && !this.solveDual(warm) && !(warm && this.solveWarm())) this.solveCold();
    // A plan that touches a bound leaves the next problem infeasible by rounding alone, so that gets the tolerance as room.
    if (this.activeSet && this.closest < TOLERANCE && (this.error > ACCEPTABLE || this.status === Status.Infeasible)) {
      for (let i = problem.cones.zero; i < problem.m; i++) {
        problem.h[i] += TOLERANCE;
        this.units.balanced.h[i] += TOLERANCE / this.units.shrink[i];
      }
      this.error = Infinity;
      if (!this.solveDual(false)) this.solveCold();
    }
    if (this.error > ACCEPTABLE) this.status = Status.Stalled;
    if (this.status !== Status.Optimal) this.answer.objective = NaN;
    this.answer.iterations = this.iterations;
    return this.status;
  }

  private solveDual(warm: bool): bool {
    const dual = this.dual;
    if (dual && !(warm && dual.wouldRefuse(this.answer.z, this.answer.s)) && dual.solve()) this.judge(dual.point);
    return this.error <= TOLERANCE;
  }

  /** Only an optimum counts, and only if it is as accurate as a cold start would make it. */
  private solveWarm(): bool {
    const point = this.point;
    const problem = this.problem;
    const answer = this.answer;
    this.units.scale(point, answer.x, answer.z, answer.s);
    point.measure();
    const miss = max(point.primalError, maxAbs(point.dualResidual, problem.n));
    const mix = min(max(miss, LEAST_MIX), MOST_MIX);
    setScaled(point.x, 1 - mix, point.x, problem.n);
    setScaled(point.z, 1 - mix, point.z, problem.m);
    setScaled(point.s, 1 - mix, point.s, problem.m);
    this.cone.addIdentity(point.z, mix);
    this.cone.addIdentity(point.s, mix);
    point.kappa = dot(point.s, point.z, problem.m) / this.cone.degree;
    fill(this.cone.linear.weights, EQUALITY_WEIGHT, problem.cones.zero);
    this.kkt.damped = false;
    this.mayTurnOrthogonal = this.kkt.canFactorOrthogonally && !this.kkt.orthogonalIsDear;
    this.descend();
    if (this.status === Status.Optimal && this.error <= max(NEARLY * TOLERANCE, answer.coldError)) return true;
    this.error = Infinity;
    return false;
  }

  private solveCold(): void {
    const kkt = this.kkt;
    const last = kkt.orthogonalIsDear && kkt.canFactorOrthogonally ? 2 : 1;
    for (let attempt = 0; attempt === 0 || (attempt <= last && this.error > ACCEPTABLE); attempt++) {
      kkt.damped = attempt === 1;
      this.mayTurnOrthogonal = kkt.canFactorOrthogonally && attempt === (kkt.orthogonalIsDear ? 2 : 0);
      this.search();
    }
    this.answer.coldError = this.error;
  }

  private search(): void {
    const activeSet = this.activeSet;
    if (activeSet && this.problem.P.pattern.entries > 0 && activeSet.tryUnconstrained()) this.judge(activeSet.point);
    if (this.error <= TOLERANCE) return;
    this.start();
    this.descend();
  }

  /** From the present point to the end. */
  private descend(): void {
    const activeSet = this.activeSet;
    this.iterations += this.iterate();
    const promising = this.error === Infinity || this.status === Status.Optimal;
    if (promising && activeSet && activeSet.tryFrom(this.point)) this.judge(activeSet.point);
  }

  private iterate(): i32 {
    const point = this.point;
    const newton = this.newton;
    let iteration = 0;
    for (
      let spare = SPARE_ITERATIONS, orthogonal = false;
      this.cone.setScaling(point.s, point.z, newton.lambda);
      iteration++
    ) {
      this.judge(point);
      const solved = this.status === Status.Optimal;
      if (
        this.error <= (solved ? 1 : PROOF) * TOLERANCE &&
        (!solved || point.strictError <= TOLERANCE || spare-- === 0)
      )
        break;
      const proved = !solved && this.error <= ACCEPTABLE;
      if (point.tau < VANISHED * point.kappa && (proved || point.tau < VANISHED * VANISHED * point.kappa)) break;
      if (iteration === MOST_ITERATIONS || (iteration > 0 && !(newton.step > SHORTEST_STEP))) break;
      if (!orthogonal) {
        this.kkt.factor();
        orthogonal = !newton.compute() && this.mayTurnOrthogonal;
      }
      if (orthogonal) {
        if (solved && this.error <= NEARLY * TOLERANCE) break;
        this.kkt.factorOrthogonally();
        newton.compute();
      }
      newton.advance();
    }
    return iteration;
  }

  /** The least-squares point, shifted well inside the cone. */
  private start(): void {
    const problem = this.problem;
    const cone = this.cone;
    const point = this.point;
    const s = point.s;
    fill(cone.linear.weights, EQUALITY_WEIGHT, problem.cones.zero);
    fill(s, 0, problem.m);
    cone.addIdentity(s, 1);
    cone.setScaling(s, s, this.newton.lambda);
    this.kkt.factor();
    setScaled(point.dualResidual, -1, problem.c, problem.n);
    cone.scalePrimal(point.primalResidual, problem.h);
    this.kkt.solve(point.x, s, point.dualResidual, point.primalResidual);
    cone.unscaleDual(point.z, s);
    setScaled(s, -1, point.z, problem.m);
    fill(s, 0, problem.cones.zero);
    cone.addIdentity(s, 1 - min(0, cone.margin(s)));
    cone.addIdentity(point.z, 1 - min(0, cone.margin(point.z)));
    point.tau = 1;
    point.kappa = 1;
  }

  /** Keeps `point` if it is a better answer, of any kind, than the best so far. */
  private judge(point: Iterate): void {
    point.measure();
    if (point.primalError < this.closest) this.closest = point.primalError;
    if (point.objectiveError <= ACCEPTABLE)
      this.keep(point, Status.Optimal, max(point.objectiveError, point.residualError()), point.tau);
    if (point.kappa <= point.tau || (this.status === Status.Optimal && this.error <= ACCEPTABLE)) return;
    if (point.infeasibility <= ACCEPTABLE)
      this.keep(point, Status.Infeasible, point.infeasibility, maxAbs(point.z, this.problem.m));
    if (point.unboundedness <= ACCEPTABLE)
      this.keep(point, Status.Unbounded, point.unboundedness, maxAbs(point.x, this.problem.n));
  }

  private keep(point: Iterate, status: Status, error: f64, divisor: f64): void {
    const refutes = status === Status.Optimal && this.status !== status && error <= ACCEPTABLE;
    if (!(error < this.error || refutes)) return;
    this.error = error;
    this.status = status;
    this.answer.objective = point.objective / this.units.cost;
    this.units.restoreX(this.answer.x, point.x, divisor);
    this.units.restoreZ(this.answer.z, point.z, divisor);
    this.units.restoreS(this.answer.s, point.s, divisor);
  }
}
