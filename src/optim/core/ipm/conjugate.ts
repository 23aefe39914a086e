import { ProductCone } from '../cones/product';
import { Factor } from '../factor/factor';
import { Vec } from '../linalg/memory';
import { addScaled, combine, copy, dot, fill } from '../linalg/vector';
import { Problem } from '../problem';

const MOST_ROUNDS = 60;
/** The square of the factor by which the residual is to fall, in the norm of the preconditioner. */
const REDUCTION = 1e-12;

/**
 * Solves with the normal matrix P + Ĝ'Ĝ by conjugate gradients. Products go through Ĝ, so they keep the digits that
 * forming the matrix loses. Its factor, which is wrong in only some directions, is the preconditioner.
 */
export class ConjugateGradients {
  /** The solution with the least residual so far. */
  private readonly best: Vec;
  private readonly residual: Vec;
  private readonly direction: Vec;
  private readonly work: Vec;
  private readonly image: Vec;

  constructor(
    private readonly problem: Problem,
    private readonly cone: ProductCone,
    private readonly factor: Factor,
  ) {
    this.best = Vec.of(problem.n);
    this.residual = Vec.of(problem.n);
    this.direction = Vec.of(problem.n);
    this.work = Vec.of(problem.n);
    this.image = Vec.of(problem.m);
  }

  /** Overwrites `x` with the solution. */
  solve(x: Vec): void {
    const problem = this.problem;
    const n = problem.n;
    const direction = this.direction;
    const work = this.work;
    const image = this.image;
    copy(this.residual, x, n);
    fill(x, 0, n);
    fill(direction, 0, n);
    for (let round = 0, last = Infinity, least = Infinity, target: f64 = 0; round < MOST_ROUNDS; round++) {
      copy(work, this.residual, n);
      this.factor.solve(work);
      const size = dot(work, this.residual, n);
      if (round === 0) target = REDUCTION * size;
      if (!(size > target)) return;
      if (size < least) {
        least = size;
        copy(this.best, x, n);
      }
      combine(direction, size / last, direction, 1, work, n);
      last = size;

      problem.P.multiply(work, direction);
      problem.G.multiply(image, direction);
      this.cone.scalePrimal(image, image);
      const curvature = dot(work, direction, n) + dot(image, image, problem.m);
      if (!(curvature > 0)) return;
      this.cone.unscaleDual(image, image);
      problem.G.addTransposed(work, image);
      addScaled(x, size / curvature, direction, n);
      addScaled(this.residual, -size / curvature, work, n);
    }
    // With a singular matrix, later rounds only magnify the rounding in the right-hand side.
    copy(x, this.best, n);
  }
}
