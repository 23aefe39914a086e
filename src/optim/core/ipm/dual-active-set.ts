import { Factor } from '../factor/factor';
import { greater } from '../linalg/lanes';
import { Ints, Vec } from '../linalg/memory';
import { addScaled, copy, dot, fill, setScaled } from '../linalg/vector';
import { packedSize, Problem } from '../problem';
import { Equilibration } from './equilibrate';
import { Iterate } from './iterate';
import { Responses } from './responses';

/** When P and G change between solves, the interior-point method wins past this many unknowns. */
const MOST_UNKNOWNS = 64;
/**
 * With k active rows the work is about k²m, where the interior-point method's goes by the entries of G and of its factor.
 * So k² is held to this many times those entries over m, and a long horizon costs in proportion to its length.
 */
const WORK = 400.0;
/** A row that is broken by less than this holds. */
const HOLDS = 1e-12;
/** A row depends on the active ones if this share of its own response is all that they leave. */
const DEPENDENT = 1e-12;

/**
 * Goldfarb and Idnani's method for a strictly convex programme, worked in the multipliers alone. From the optimum under
 * the equalities it takes in the most broken row, and lets go of any whose multiplier would turn negative. It proves
 * nothing: the caller judges its point, and solves the problem another way if there is none.
 */
export class DualActiveSet {
  /** For the scaled problem. Everything else here is in the balanced one. */
  readonly point: Iterate;
  private readonly units: Equilibration;
  private readonly problem: Problem;
  private readonly responses: Responses;
  /** The response to the data, and the same with the multipliers' added. */
  private readonly free: Vec;
  private readonly now: Vec;
  private readonly most: i32;
  private count: i32 = 0;
  /** The active rows, their responses and their multipliers. */
  private readonly active: Ints;
  private readonly columns: StaticArray<Vec>;
  private readonly z: Vec;
  private readonly isActive: Ints;
  /** L L' holds what each active multiplier does to each active slack. L is packed by rows. */
  private readonly L: Vec;
  private readonly r: Vec;

  /** Each direction that P leaves flat needs an equality to fix it. */
  static suits(problem: Problem): bool {
    let flat = 0;
    for (let j = 0; j < problem.n; j++) if (problem.P.pattern.length(j) === 0) flat++;
    const worthwhile = problem.fixedMatrices || problem.n <= MOST_UNKNOWNS;
    return worthwhile && problem.isPolyhedral && flat < problem.n && flat <= problem.cones.zero;
  }

  constructor(units: Equilibration, factor: Factor) {
    const problem = units.balanced;
    const responses = new Responses(problem, factor);
    const affordable = sqrt((WORK * (problem.G.pattern.entries + factor.entries)) / max(problem.m, 1));
    const most = min(<i32>min(<f64>problem.n, max(affordable, <f64>MOST_UNKNOWNS)), responses.capacity - 1);
    this.units = units;
    this.problem = problem;
    this.responses = responses;
    this.point = new Iterate(units.scaled);
    this.free = Vec.of(responses.length);
    this.now = Vec.of(responses.length);
    this.most = most;
    this.active = Ints.of(most);
    this.columns = new StaticArray<Vec>(most);
    this.z = Vec.of(most);
    this.isActive = Ints.of(problem.m);
    this.L = Vec.of(packedSize(most + 1));
    this.r = Vec.of(most);
  }

  /** Whether an earlier answer, with these multipliers and slacks, had more active rows than this method takes in. */
  wouldRefuse(z: Vec, s: Vec): bool {
    let active = 0;
    for (let i = this.problem.cones.zero; i < this.problem.m; i++) if (z[i] > s[i]) active++;
    return active > this.most && this.most < this.problem.n;
  }

  /** Whether it has left a candidate in `point`. */
  solve(): bool {
    const zero = this.problem.cones.zero;
    const m = this.problem.m;
    for (; this.count > 0; this.count--) this.isActive[this.active[this.count - 1]] = 0;
    if (!this.responses.prepare() || !this.responses.toData(this.free)) return false;
    for (let round = 0; round < 4 * this.most + 10; round++) {
      this.superpose(zero, m);
      let worst = -1;
      for (let i = zero, least = -HOLDS, now = this.now, shrink = this.units.shrink; i < m; i++) {
        if (!(now[i] * shrink[i] < least) || this.isActive[i]) continue;
        least = now[i] * shrink[i];
        worst = i;
      }
      if (worst < 0) return this.finish();
      if ((this.count === this.most && this.most < this.problem.n) || !this.takeIn(worst)) return false;
    }
    return false;
  }

  /** Brings entries `from..to` of `now` up to date. */
  private superpose(from: i32, to: i32): void {
    copy(this.now.from(from), this.free.from(from), to - from);
    for (let k = 0; k < this.count; k++)
      addScaled(this.now.from(from), this.z[k], this.columns[k].from(from), to - from);
  }

  /** Removes the rounding that the steps have left in the active slacks, and scales the point. */
  private finish(): bool {
    const units = this.units;
    const point = this.point;
    const m = this.problem.m;
    for (let k = 0; k < this.count; k++) this.r[k] = this.now[this.active[k]];
    this.solveLower(this.r);
    this.solveUpper(this.r);
    addScaled(this.z, -1, this.r, this.count);
    this.superpose(0, this.responses.length);

    const price = units.cost * this.responses.curvature;
    setScaled(point.x, 1 / units.size, this.now.from(m), this.problem.n);
    fill(point.z, 0, m);
    for (let i = 0; i < m; i++) {
      const equality = i < this.problem.cones.zero;
      point.s[i] = equality || this.isActive[i] ? 0 : greater(0, this.now[i] * units.shrink[i]);
      if (equality) point.z[i] = (price * this.now[i]) / units.shrink[i];
    }
    for (let k = 0; k < this.count; k++)
      point.z[this.active[k]] = (price * greater(0, this.z[k])) / units.shrink[this.active[k]];
    return true;
  }

  /** Raises this row's multiplier until the row holds. False if no step can make it. */
  private takeIn(row: i32): bool {
    const column = this.responses.toRow(row, this.isActive);
    if (!column) return false;
    const z = this.z;
    const r = this.r;
    let excess = -this.now[row];
    let multiplier: f64 = 0;
    let left: f64 = 0;
    for (let leaving = 0; leaving >= 0;) {
      const count = this.count;
      const d = this.L.from(packedSize(count));
      for (let k = 0; k < count; k++) d[k] = column[this.active[k]];
      this.solveLower(d);
      left = column[row] - dot(d, d, count);
      copy(r, d, count);
      this.solveUpper(r);
      let step = left > DEPENDENT * abs(column[row]) && count < this.most ? excess / left : Infinity;
      leaving = -1;
      for (let k = 0; k < count; k++) {
        if (!(r[k] > 0 && z[k] < step * r[k])) continue;
        step = z[k] / r[k];
        leaving = k;
      }
      if (!isFinite(step)) return false;
      addScaled(z, -step, r, count);
      multiplier += step;
      excess -= step * left;
      if (leaving >= 0) this.letGo(leaving);
    }
    const last = this.count++;
    this.L[packedSize(last) + last] = sqrt(left);
    this.active[last] = row;
    this.columns[last] = column;
    this.isActive[row] = 1;
    z[last] = multiplier;
    return true;
  }

  private solveLower(x: Vec): void {
    for (let i = 0, row = this.L; i < this.count; row = row.from(++i)) x[i] = (x[i] - dot(row, x, i)) / row[i];
  }

  private solveUpper(x: Vec): void {
    for (let i = this.count - 1; i >= 0; i--) {
      const row = this.L.from(packedSize(i));
      x[i] /= row[i];
      addScaled(x, -x[i], row, i);
    }
  }

  /** Drops a row of L, and rotates its columns until it is triangular again. */
  private letGo(leaving: i32): void {
    const count = --this.count;
    this.isActive[this.active[leaving]] = 0;
    for (let k = leaving; k < count; k++) {
      const row = this.L.from(packedSize(k + 1));
      const length = sqrt(row[k] * row[k] + row[k + 1] * row[k + 1]);
      const cos = row[k] / length;
      const sin = row[k + 1] / length;
      for (let i = k + 1; i <= count; i++) {
        const pair = this.L.from(packedSize(i) + k);
        const first = pair[0];
        pair[0] = cos * first + sin * pair[1];
        pair[1] = cos * pair[1] - sin * first;
      }
      copy(this.L.from(packedSize(k)), row, k + 1);
      this.active[k] = this.active[k + 1];
      this.columns[k] = this.columns[k + 1];
      this.z[k] = this.z[k + 1];
    }
  }
}
