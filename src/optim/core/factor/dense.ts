import { Vec } from '../linalg/memory';
import { padded, tileProduct } from '../linalg/square';
import { addScaled, dot, setScaled } from '../linalg/vector';
import { Factor } from './factor';

/** Cholesky factorisation R'R of a full positive semidefinite matrix, held in its upper triangle. */
export class DenseFactor extends Factor {
  readonly n: i32;
  readonly width: i32;
  /** Of R's diagonal. */
  readonly inverses: Vec;
  private readonly diagonal: Vec;

  constructor(n: i32) {
    super(padded(n) * padded(n));
    this.n = n;
    this.width = padded(n);
    this.inverses = Vec.of(n);
    this.diagonal = Vec.of(n);
  }

  blank(): Factor {
    return new DenseFactor(this.n);
  }

  slot(i: i32, j: i32): i32 {
    return min(i, j) * this.width + max(i, j);
  }

  /** Four rows at a time: first all that the earlier rows take from them, and then what they take from each other. */
  factor(): void {
    const n = this.n;
    const width = this.width;
    const a = this.values;
    this.definite = true;
    for (let i = 0; i < n; i++) this.diagonal[i] = a[i * width + i];
    for (let first = 0; first < n; first += 4) {
      for (let j = first; first > 0 && j < n; j += 4)
        tileProduct(a.from(first * width + j), a.from(first), a.from(j), first, width, true);
      for (let i = first; i < min(first + 4, n); i++) {
        const row = a.from(i * width + i);
        for (let k = first; k < i; k++) addScaled(row, -a[k * width + i], a.from(k * width + i), n - i);
        const root = sqrt(this.usable(row[0], this.diagonal[i]));
        this.inverses[i] = 1 / root;
        setScaled(row, this.inverses[i], row, n - i);
        row[0] = root;
      }
    }
  }

  solve(x: Vec): void {
    const n = this.n;
    for (let i = 0; i < n; i++) {
      x[i] *= this.inverses[i];
      addScaled(x.from(i + 1), -x[i], this.values.from(i * this.width + i + 1), n - i - 1);
    }
    for (let i = n - 1; i >= 0; i--)
      x[i] = (x[i] - dot(x.from(i + 1), this.values.from(i * this.width + i + 1), n - i - 1)) * this.inverses[i];
  }
}
