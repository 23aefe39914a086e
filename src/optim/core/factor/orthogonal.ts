import { both, minus, plus, total } from '../linalg/lanes';
import { allocate, Ints, Vec } from '../linalg/memory';
import { padded } from '../linalg/square';
import { dot, fill } from '../linalg/vector';
import { DenseFactor } from './dense';
import { LOST, standIn } from './factor';

/**
 * Factors M'M from the columns of M by Householder QR. M'M is never formed, so this keeps twice as many digits as
 * Cholesky's method when M is badly conditioned.
 */
export class OrthogonalFactor {
  readonly result: DenseFactor;
  private readonly n: i32;
  private readonly height: i32;
  private readonly columns: Vec;
  /** The pairs of rows in which the current reflector is not zero. */
  private readonly support: Ints;

  constructor(rows: i32, n: i32) {
    const height = padded(max(rows, n));
    this.n = n;
    this.height = height;
    this.result = new DenseFactor(n);
    this.columns = changetype<Vec>(allocate(n + 3, 8 * height));
    this.support = Ints.of(height);
  }

  column(j: i32): Vec {
    return this.columns.from(j * this.height);
  }

  clear(): void {
    fill(this.columns, 0, (this.n + 3) * this.height);
  }

  /** Destroys the columns. */
  factor(): void {
    const R = this.result;
    for (let j = 0; j < this.n; j++) {
      const v = this.column(j);
      const above = dot(v, v, j);
      for (let i = 0; i < j; i++) R.values[i * R.width + j] = v[i];
      fill(v, 0, j);
      const below = dot(v, v, this.height);
      const length = sqrt(below);
      const whole = sqrt(above + below);
      const sign: f64 = v[j] > 0 ? -1 : 1;
      R.inverses[j] = sign / (length > LOST * whole ? length : whole > 0 ? standIn(whole) : sqrt(standIn(0)));
      if (length === 0) continue;
      const beta = 1 / (length * (length + abs(v[j])));
      v[j] -= sign * length;
      let used = 0;
      for (let i = j & ~1; i < this.height; i += 2) {
        this.support[used] = i;
        used += <i32>v128.any_true(f64x2.ne(v.pair(i), both(0)));
      }
      for (let c = j + 1; c < this.n; c += 4) this.reflect(this.column(c), v, used, beta);
    }
  }

  /** Multiplies four columns by I - β v v'. */
  private reflect(first: Vec, v: Vec, used: i32, beta: f64): void {
    const support = this.support;
    const second = first.from(this.height);
    const third = second.from(this.height);
    const fourth = third.from(this.height);
    let along0 = both(0);
    let along1 = along0;
    let along2 = along0;
    let along3 = along0;
    for (let k = 0; k < used; k++) {
      const i = support[k];
      const entries = v.pair(i);
      along0 = plus(along0, entries, first.pair(i));
      along1 = plus(along1, entries, second.pair(i));
      along2 = plus(along2, entries, third.pair(i));
      along3 = plus(along3, entries, fourth.pair(i));
    }
    if (!v128.any_true(v128.or(v128.or(along0, along1), v128.or(along2, along3)))) return;
    along0 = both(beta * total(along0));
    along1 = both(beta * total(along1));
    along2 = both(beta * total(along2));
    along3 = both(beta * total(along3));
    for (let k = 0; k < used; k++) {
      const i = support[k];
      const entries = v.pair(i);
      first.setPair(i, minus(first.pair(i), along0, entries));
      second.setPair(i, minus(second.pair(i), along1, entries));
      third.setPair(i, minus(third.pair(i), along2, entries));
      fourth.setPair(i, minus(fourth.pair(i), along3, entries));
    }
  }
}
