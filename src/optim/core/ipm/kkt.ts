import { ProductCone } from '../cones/product';
import { DenseFactor } from '../factor/dense';
import { Factor } from '../factor/factor';
import { OrthogonalFactor } from '../factor/orthogonal';
import { Ints, Vec } from '../linalg/memory';
import { Sparse } from '../linalg/sparse';
import { addScaled, copy, fill } from '../linalg/vector';
import { Problem } from '../problem';

/** The most work, in multiplications, that one orthogonal factorisation may take. */
const ORTHOGONAL_WORK = 2e9;
/** Past this, a linear or quadratic programme does better to try damping first. */
const DEAR_WORK = 2e7;
const DAMPING = 1e-11;

/** Sets a factor's values to the symmetric P. */
export function setMatrix(factor: Factor, P: Sparse): void {
  fill(factor.values, 0, factor.entries);
  for (let i = 0; i < P.pattern.rows; i++)
    for (let k = 0; k < P.pattern.length(i); k++) factor.values[factor.slot(i, P.pattern.columns(i)[k])] = P.row(i)[k];
}

/**
 * The linear system of an interior-point step, with Ĝ = W⁻ᵀG:
 *
 *     P x + Ĝ'z = a,   Ĝ x - z = b
 *
 * It is solved through the normal matrix P + Ĝ'Ĝ.
 */
export class Kkt {
  readonly canFactorOrthogonally: bool;
  readonly orthogonalIsDear: bool;
  /** Enlarges the diagonal slightly, which steadies a singular system and slows any other. */
  damped: bool = false;
  /** Solves with the normal matrix. */
  current: Factor;
  private readonly problem: Problem;
  private readonly cone: ProductCone;
  private readonly normal: Factor;
  private orthogonal: OrthogonalFactor | null = null;
  private root: DenseFactor | null = null;
  private readonly hessianSlots: Ints;
  private readonly rowWork: Vec;

  constructor(problem: Problem, cone: ProductCone, normal: Factor) {
    const P = problem.P.pattern;
    const work = <f64>(problem.m + problem.n) * problem.n * max(problem.n, 100);
    this.problem = problem;
    this.cone = cone;
    this.normal = normal;
    this.current = normal;
    this.hessianSlots = Ints.of(P.entries);
    this.rowWork = Vec.of(problem.m);
    this.canFactorOrthogonally = work <= ORTHOGONAL_WORK;
    this.orthogonalIsDear = work > DEAR_WORK && problem.isPolyhedral;
    for (let i = 0, k = 0; i < P.rows; i++)
      for (; k < P.starts[i + 1]; k++) this.hessianSlots[k] = normal.slot(i, P.indices[k]);
  }

  /** Factors for the cone's current scaling. */
  factor(): void {
    const normal = this.normal;
    const P = this.problem.P;
    fill(normal.values, 0, normal.entries);
    for (let k = 0; k < P.pattern.entries; k++) normal.values[this.hessianSlots[k]] = P.values[k];
    this.cone.addNormal(normal.values);
    for (let j = 0; this.damped && j < this.problem.n; j++) normal.values[normal.slot(j, j)] *= 1 + DAMPING;
    normal.factor();
    this.current = normal;
  }

  /** The same by QR of [Ĝ; P^½]. It is much slower, and still works when the normal matrix has lost all its digits. */
  factorOrthogonally(): void {
    const n = this.problem.n;
    const m = this.problem.m;
    const P = this.problem.P;
    const G = this.problem.G;
    if (!this.orthogonal) {
      if (P.pattern.entries > 0) this.root = new DenseFactor(n);
      this.orthogonal = new OrthogonalFactor(this.root ? m + n : m, n);
    }
    const qr = changetype<OrthogonalFactor>(this.orthogonal);
    qr.clear();
    for (let i = 0; i < m; i++)
      for (let k = 0; k < G.pattern.length(i); k++) qr.column(G.pattern.columns(i)[k])[i] = G.row(i)[k];
    for (let j = 0; j < n; j++) this.cone.scalePrimal(qr.column(j), qr.column(j));
    const root = this.root;
    if (root) {
      setMatrix(root, P);
      root.factor();
      for (let j = 0; j < n; j++)
        for (let i = 0; i <= j && P.pattern.length(j) > 0; i++) qr.column(j)[m + i] = root.values[root.slot(i, j)];
    }
    qr.factor();
    this.current = qr.result;
  }

  /** out += Ĝ'b. */
  addProjection(out: Vec, b: Vec): void {
    this.cone.unscaleDual(this.rowWork, b);
    this.problem.G.addTransposed(out, this.rowWork);
  }

  solve(x: Vec, z: Vec, a: Vec, b: Vec): void {
    copy(x, a, this.problem.n);
    this.addProjection(x, b);
    this.current.solve(x);
    this.problem.G.multiply(z, x);
    this.cone.scalePrimal(z, z);
    addScaled(z, -1, b, this.problem.m);
  }
}
