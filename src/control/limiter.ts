import type { Matrix } from '../linalg/matrix.js';
import { allFinite, cell, maxAbs, setProduct } from '../linalg/vector.js';
import { createProjection } from '../sets/extent.js';
import { contains, withUnitRows, type Box, type Polytope } from '../sets/polytope.js';
import { ballFactor, type FittedSet } from './constraints.js';

/** How far a solver's input may lie outside its set, relative to the bound, and still be taken for rounding. */
const INPUT_TOLERANCE = 1e-5;

/** The last check on an input before it reaches the plant. */
export interface Limiter {
  /** Whether u is finite and inside the set up to rounding. If so, the rounding is removed. */
  accept(u: Float64Array): boolean;
  /** Moves u to the nearest point of the set. */
  clip(u: Float64Array): void;
}

/** With a ball |F u| ≤ 1 as well, the set must hold the origin, and `clip` ends by shortening u. */
export function createLimiter(set: Polytope | undefined, ball?: Matrix): Limiter {
  const flat = polytopeLimiter(set);
  if (!ball) return flat;
  const image = new Float64Array(ball.rows);
  const squared = cell();
  function measure(u: Float64Array): void {
    setProduct(image, ball as Matrix, u);
    squared[0] = 0;
    for (let i = 0; i < image.length; i++) squared[0] += image[i] * image[i];
  }
  function shorten(u: Float64Array): void {
    measure(u);
    if (squared[0] > 1) for (let i = 0; i < u.length; i++) u[i] /= Math.sqrt(squared[0]);
  }
  return {
    clip(u) {
      flat.clip(u);
      shorten(u);
    },
    accept(u) {
      measure(u);
      if (!(squared[0] <= 1 + 2 * INPUT_TOLERANCE) || !flat.accept(u)) return false;
      shorten(u);
      return true;
    },
  };
}

/** The usual set. One loop serves inputs inside and on its edge, since code that seldom runs is not compiled, and allocates. */
function acceptInBox({ min, max }: Box, slackOf: (bound: number) => number): Limiter['accept'] {
  const [least, most] = [min.map((bound) => bound - slackOf(bound)), max.map((bound) => bound + slackOf(bound))];
  return (u) => {
    for (let i = 0; i < u.length; i++)
      if (!(Number.isFinite(u[i]) && u[i] >= least[i] && u[i] <= most[i])) return false;
    for (let i = 0; i < u.length; i++) u[i] = Math.min(Math.max(u[i], min[i]), max[i]);
    return true;
  };
}

function polytopeLimiter(set: Polytope | undefined): Limiter {
  if (!set) return { accept: allFinite, clip: () => undefined };
  const clip = createProjection(set);
  const { A, b } = withUnitRows(set);
  const slackOf = (bound: number): number => INPUT_TOLERANCE * (Math.abs(bound) || maxAbs(b) || 1);
  if (set.box) return { clip, accept: acceptInBox(set.box, slackOf) };
  const widened = { A, b: b.map((bound) => bound + slackOf(bound)) };
  return {
    clip,
    accept(u) {
      if (!allFinite(u) || !contains(widened, u)) return false;
      clip(u);
      return true;
    },
  };
}

/** The limiter of a controller, for the sets of both the input and its change. Where the two conflict, that of the input wins. */
export class InputLimiter {
  private readonly value: Limiter;
  private readonly change?: Limiter;
  private readonly before: Float64Array;
  private readonly after: Float64Array;

  /** The `last` input of each call is measured from `origin`. */
  constructor(
    { u, du }: Readonly<Partial<Record<'u' | 'du', FittedSet>>>,
    private readonly origin: Float64Array,
  ) {
    const limiterOf = ({ flat, ball }: FittedSet = {}): Limiter => createLimiter(flat, ball && ballFactor(ball));
    this.value = limiterOf(u);
    this.change = du && limiterOf(du);
    [this.before, this.after] = [origin.slice(), origin.slice()];
  }

  accept(u: Float64Array, last: Float64Array): boolean {
    if (this.change) {
      if (!this.change.accept(this.measure(u, last))) return false;
      this.correct(u);
    }
    return this.value.accept(u);
  }

  clip(u: Float64Array, last: Float64Array): void {
    this.clipChange(u, last);
    this.value.clip(u);
  }

  /** For an input that was planned without the set of its change: whether it is within its own set. */
  acceptValue(u: Float64Array): boolean {
    return this.value.accept(u);
  }

  /** Whether the last `clip` has cut the change. */
  get cutChange(): boolean {
    for (let i = 0; i < this.after.length; i++) if (this.after[i] !== this.before[i]) return true;
    return false;
  }

  private clipChange(u: Float64Array, last: Float64Array): void {
    if (!this.change) return;
    this.change.clip(this.measure(u, last));
    this.correct(u);
  }

  private measure(u: Float64Array, last: Float64Array): Float64Array {
    for (let i = 0; i < u.length; i++) this.before[i] = this.after[i] = u[i] - this.origin[i] - last[i];
    return this.after;
  }

  /** An entry whose change was within its set keeps its digits. */
  private correct(u: Float64Array): void {
    for (let i = 0; i < u.length; i++) u[i] += this.after[i] - this.before[i];
  }
}
