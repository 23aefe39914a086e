import { EQUALITY_WEIGHT } from '../cones/linear';
import { Factor } from '../factor/factor';
import { Ints, Vec } from '../linalg/memory';
import { addScaled, combine, copy, fill, maxAbs, setScaled } from '../linalg/vector';
import { Problem } from '../problem';
import { setMatrix } from './kkt';

/** The numbers that one problem may keep. */
const MOST_KEPT = 1 << 21;
const PENALTY = EQUALITY_WEIGHT * EQUALITY_WEIGHT;
const MOST_ROUNDS = 6;
/** Relative residuals: the one at which refinement stops, and the one that it must reach. */
const ROUNDING = 1e-15;
const EXACT = 1e-12;

/**
 * The optimum of a quadratic programme under its equalities alone, which is linear in the data. A response holds the
 * multipliers of the equalities, then the slacks of the inequalities, and then x. P is divided by `curvature`.
 *
 * A response owes nothing to earlier solves, so keeping it while P and G stay the same changes no digit of any answer.
 */
export class Responses {
  readonly length: i32;
  /** How many can be held at one time. */
  readonly capacity: i32;
  curvature: f64 = 1;
  private ready: bool = false;
  private convex: bool = false;
  private readonly kept: StaticArray<Vec | null>;
  /** The row that each kept response answers, and for each row its place in `kept` plus one. */
  private readonly rowAt: Ints;
  private readonly placeOf: Ints;
  private used: i32 = 0;
  private oldest: i32 = 0;
  private readonly pull: Vec;
  private readonly level: Vec;
  private readonly miss: Vec;
  private readonly dx: Vec;

  constructor(
    private readonly problem: Problem,
    private readonly factor: Factor,
  ) {
    const capacity = 1 + min(problem.m, MOST_KEPT / (problem.m + problem.n));
    this.length = problem.m + problem.n;
    this.capacity = capacity;
    this.kept = new StaticArray<Vec | null>(capacity);
    this.rowAt = Ints.of(capacity);
    this.placeOf = Ints.of(problem.m);
    this.pull = Vec.of(problem.n);
    this.level = Vec.of(problem.cones.zero);
    this.miss = Vec.of(problem.cones.zero);
    this.dx = Vec.of(problem.n);
  }

  /** Factors P with a penalty on the equalities, unless that is done. False if it is not positive definite. */
  prepare(): bool {
    const problem = this.problem;
    if (this.ready) return this.convex;
    const factor = this.factor;
    const G = problem.G;
    for (; this.used > 0; this.used--) this.placeOf[this.rowAt[this.used - 1]] = 0;
    problem.P.pack();
    G.pack();
    this.curvature = maxAbs(problem.P.values, problem.P.pattern.entries) || 1;
    setMatrix(factor, problem.P);
    setScaled(factor.values, 1 / this.curvature, factor.values, factor.entries);
    for (let row = 0; row < problem.cones.zero; row++) {
      const columns = G.pattern.columns(row);
      for (let i = 0; i < G.pattern.length(row); i++)
        for (let j = 0; j <= i; j++)
          factor.values[factor.slot(columns[i], columns[j])] += PENALTY * G.row(row)[i] * G.row(row)[j];
    }
    factor.factor();
    this.ready = problem.fixedMatrices;
    return (this.convex = factor.definite);
  }

  /** The response to the problem's own c and h. False if it cannot be had to rounding. */
  toData(out: Vec): bool {
    const problem = this.problem;
    const zero = problem.cones.zero;
    setScaled(this.pull, -1 / this.curvature, problem.c, problem.n);
    copy(this.level, problem.h, zero);
    if (!this.respond(out)) return false;
    addScaled(out.from(zero), 1, problem.h.from(zero), problem.m - zero);
    return true;
  }

  /** The response to a unit multiplier on an inequality. To make room it may drop that of any row that is not `busy`. */
  toRow(row: i32, busy: Ints): Vec | null {
    if (this.placeOf[row] > 0) return this.kept[this.placeOf[row] - 1];
    let place = this.used;
    if (place < this.capacity) this.used++;
    else {
      do place = this.oldest = (this.oldest + 1) % this.capacity;
      while (this.placeOf[this.rowAt[place]] === place + 1 && busy[this.rowAt[place]]);
      if (this.placeOf[this.rowAt[place]] === place + 1) this.placeOf[this.rowAt[place]] = 0;
    }
    if (!this.kept[place]) this.kept[place] = Vec.of(this.length);
    fill(this.pull, 0, this.problem.n);
    fill(this.level, 0, this.problem.cones.zero);
    this.problem.G.addRow(this.pull, -1, row);
    this.rowAt[place] = row;
    if (!this.respond(changetype<Vec>(this.kept[place]))) return null;
    this.placeOf[row] = place + 1;
    return this.kept[place];
  }

  /** Solves P x + A'y = pull and A x = level, by the method of multipliers. The slacks are -G x. */
  private respond(out: Vec): bool {
    const problem = this.problem;
    const G = problem.G;
    const n = problem.n;
    const zero = problem.cones.zero;
    const x = out.from(problem.m);
    const dx = this.dx;
    const miss = this.miss;
    fill(out, 0, this.length);
    copy(dx, this.pull, n);
    copy(miss, this.level, zero);
    let error: f64 = 0;
    for (let round = 0, last = Infinity; ; round++) {
      for (let i = 0; i < zero; i++) G.addRow(dx, PENALTY * miss[i], i);
      this.factor.solve(dx);
      addScaled(x, 1, dx, n);
      if (zero === 0) break;
      for (let i = 0; i < zero; i++) out[i] += PENALTY * (G.rowTimes(i, dx) - miss[i]);

      problem.P.multiply(dx, x);
      combine(dx, 1, this.pull, -1 / this.curvature, dx, n);
      for (let i = 0; i < zero; i++) {
        G.addRow(dx, -out[i], i);
        miss[i] = this.level[i] - G.rowTimes(i, x);
      }
      const size = max(maxAbs(x, n), maxAbs(this.pull, n)) || 1;
      error = max(maxAbs(dx, n) / max(size, maxAbs(out, zero)), maxAbs(miss, zero) / size);
      if (error <= ROUNDING || round === MOST_ROUNDS || !(error < 0.5 * last)) break;
      last = error;
    }
    copy(miss, out, zero);
    G.multiply(out, x);
    setScaled(out, -1, out, problem.m);
    copy(out, miss, zero);
    return error <= EXACT;
  }
}
