// Arrays as bare addresses: no length, and no check of the index.

/** A kernel may read, but not write, this far past the end of an array. */
const SLACK: usize = 64;

/** Nothing is ever freed, so new memory is zero. The host drops a whole instance once nobody uses it. */
export function allocate(count: i32, width: i32): usize {
  const bytes = <u64>count * <u64>width;
  if (bytes > <u64>i32.MAX_VALUE) unreachable();
  return heap.alloc(<usize>bytes + SLACK);
}

@unmanaged
@final
export class Vec {
  static of(length: i32): Vec {
    return changetype<Vec>(allocate(length, 8));
  }

  @inline
  @operator('[]')
  get(i: i32): f64 {
    return load<f64>(changetype<usize>(this.from(i)));
  }

  @inline
  @operator('[]=')
  set(i: i32, value: f64): void {
    store<f64>(changetype<usize>(this.from(i)), value);
  }

  /** The same array without its first i entries. */
  @inline
  from(i: i32): Vec {
    return changetype<Vec>(changetype<usize>(this) + ((<usize>i) << 3));
  }

  /** Entries i and i + 1. */
  @inline
  pair(i: i32): v128 {
    return v128.load(changetype<usize>(this.from(i)));
  }

  @inline
  setPair(i: i32, value: v128): void {
    v128.store(changetype<usize>(this.from(i)), value);
  }

  /** Entry i in both lanes. */
  @inline
  twice(i: i32): v128 {
    return v128.load64_splat(changetype<usize>(this.from(i)));
  }

  /** Entries i and j. */
  @inline
  pick(i: i32, j: i32): v128 {
    return v128.load64_lane(changetype<usize>(this.from(j)), this.twice(i), 1);
  }
}

@unmanaged
@final
export class Ints {
  static of(length: i32): Ints {
    return changetype<Ints>(allocate(length, 4));
  }

  @inline
  @operator('[]')
  get(i: i32): i32 {
    return load<i32>(changetype<usize>(this.from(i)));
  }

  @inline
  @operator('[]=')
  set(i: i32, value: i32): void {
    store<i32>(changetype<usize>(this.from(i)), value);
  }

  @inline
  from(i: i32): Ints {
    return changetype<Ints>(changetype<usize>(this) + ((<usize>i) << 2));
  }
}
