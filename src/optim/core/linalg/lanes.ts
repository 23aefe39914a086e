// Arithmetic on two numbers at a time. Products are rounded before they are added, so every machine gets the same digits.

export function both(x: f64): v128 {
  return f64x2.splat(x);
}

export function low(a: v128): f64 {
  return f64x2.extract_lane(a, 0);
}

export function high(a: v128): f64 {
  return f64x2.extract_lane(a, 1);
}

export function total(a: v128): f64 {
  return low(a) + high(a);
}

export function add(a: v128, b: v128): v128 {
  return f64x2.add(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f64x2.mul(a, b);
}

/** sum + a b. */
export function plus(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/** sum - a b. */
export function minus(sum: v128, a: v128, b: v128): v128 {
  return f64x2.sub(sum, f64x2.mul(a, b));
}

/** The greater, without a branch. Unlike `max`, it passes over a `b` that is NaN. */
export function greater(a: f64, b: f64): f64 {
  return low(f64x2.pmax(both(a), both(b)));
}
