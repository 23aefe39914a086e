import { Vec } from './memory';

/** Dekker's constant, 2²⁷ + 1, which splits a number into halves whose products are exact. */
const SPLITTER = 134217729.0;

/** What rounding takes from a b. */
function productError(a: f64, b: f64): f64 {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** An array in double-double arithmetic: each entry is the unrounded sum of two numbers, and has about 32 digits. */
@unmanaged
@final
export class Extended {
  static of(length: i32): Extended {
    return changetype<Extended>(Vec.of(2 * length));
  }

  /** Entry i, rounded. */
  @inline
  high(i: i32): f64 {
    return changetype<Vec>(this)[2 * i];
  }

  @inline
  low(i: i32): f64 {
    return changetype<Vec>(this)[2 * i + 1];
  }

  @inline
  set(i: i32, high: f64, low: f64 = 0): void {
    changetype<Vec>(this)[2 * i] = high;
    changetype<Vec>(this)[2 * i + 1] = low;
  }

  /** Adds (aHigh + aLow)(bHigh + bLow) to entry i. */
  @inline
  addProduct(i: i32, aHigh: f64, aLow: f64, bHigh: f64, bLow: f64): void {
    const before = this.high(i);
    const product = aHigh * bHigh;
    const sum = before + product;
    const taken = sum - before;
    const lost = before - (sum - taken) + (product - taken);
    const rest = lost + this.low(i) + (inline.always(productError(aHigh, bHigh)) + (aHigh * bLow + aLow * bHigh));
    this.set(i, sum + rest, rest - (sum + rest - sum));
  }

  /** Multiplies entry i by high + low. */
  scale(i: i32, high: f64, low: f64): void {
    const ownHigh = this.high(i);
    const ownLow = this.low(i);
    this.set(i, 0);
    this.addProduct(i, ownHigh, ownLow, high, low);
  }

  /** Sets entry i to 1 / (high + low), by one step of Newton's method. */
  setInverse(i: i32, high: f64, low: f64): void {
    const guess = 1 / high;
    this.set(i, 1);
    this.addProduct(i, -guess, 0, high, low);
    const miss = this.high(i);
    this.set(i, guess);
    this.addProduct(i, guess, 0, miss, 0);
  }
}
