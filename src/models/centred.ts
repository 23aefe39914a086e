// A linear model's equations in absolute signals. The matrices act on the distances from the operating point.
import { addProduct, addScaled, setProduct } from '../linalg/vector.js';
import { isDirect, readsMeasured, type Dynamics, type Model, type OperatingPoint } from './model.js';

/** Serves one block in one run, and allocates nothing after it is made. */
export class Centred {
  private readonly point?: OperatingPoint;
  private readonly distances: Readonly<Record<'x' | 'u' | 'd', Float64Array>>;
  private readonly direct: boolean;
  private readonly readsMeasured: boolean;

  /** `u` and `d` are the block's inputs. Without `d`, the measured disturbance stays at the operating point. */
  constructor(
    model: Model,
    private readonly u: Float64Array,
    private readonly d?: Float64Array,
  ) {
    const [x, input, measured] = [model.states, model.inputs, model.measured].map((n) => new Float64Array(n));
    this.point = model.operatingPoint;
    this.distances = { x, u: input, d: measured };
    this.direct = isDirect(model);
    this.readsMeasured = readsMeasured(model);
  }

  /** Like the next two, this gives a distance from the operating point, in an array that the next call overwrites. */
  state(x: Float64Array): Float64Array {
    return this.point ? difference(this.distances.x, x, this.point.x) : x;
  }

  input(): Float64Array {
    return this.point ? difference(this.distances.u, this.u, this.point.u) : this.u;
  }

  measured(): Float64Array {
    if (!this.d) return this.distances.d;
    return this.point ? difference(this.distances.d, this.d, this.point.d) : this.d;
  }

  /** Writes the absolute output, for a state at this distance. It reads u and d only if the model's output does. */
  output(y: Float64Array, { C, D, Dd }: Dynamics, distance: Float64Array): void {
    setProduct(y, C, distance);
    if (this.direct) addProduct(y, D, this.input());
    if (this.readsMeasured && Dd) addProduct(y, Dd, this.measured());
    if (this.point) addScaled(y, 1, this.point.y);
  }

  /** Writes the absolute state that follows the absolute state x, with no delays and no w. `next` must not be `x`. */
  advance(next: Float64Array, { A, B, Bd }: Dynamics, x: Float64Array): void {
    setProduct(next, A, this.state(x));
    addProduct(next, B, this.input());
    if (Bd) addProduct(next, Bd, this.measured());
    if (this.point) addScaled(next, 1, this.point.x);
  }
}

function difference(out: Float64Array, a: Float64Array, b: Float64Array): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = a[i] - b[i];
  return out;
}
