/** NaN wherever there are too few values. */
export interface Statistics {
  /** How many values these are of. NaN is not a value. */
  readonly count: number;
  readonly mean: number;
  /** Of the sample, with n - 1. */
  readonly std: number;
  readonly min: number;
  readonly q05: number;
  readonly median: number;
  readonly q95: number;
  readonly max: number;
}

export const sortedNumbers = (values: Float64Array): Float64Array => values.filter((value) => value === value).sort();

/** Linear between the order statistics, as NumPy's and R's defaults are. */
export function quantile(sorted: Float64Array, share: number): number {
  if (sorted.length === 0) return NaN;
  const position = share * (sorted.length - 1);
  const [below, above] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
  return below === above ? below : below + (position % 1) * (above - below);
}

export function describeSorted(sorted: Float64Array): Statistics {
  const count = sorted.length;
  const [min, q05, median, q95, max] = [0, 0.05, 0.5, 0.95, 1].map((share) => quantile(sorted, share));
  // Summing about the median keeps the digits of values that differ little.
  const centre = Number.isFinite(median) ? median : 0;
  const mean = centre + sorted.reduce((total, value) => total + (value - centre), 0) / count;
  const squares = sorted.reduce((total, value) => total + (value - mean) ** 2, 0);
  return { count, mean, std: count > 1 ? Math.sqrt(squares / (count - 1)) : NaN, min, q05, median, q95, max };
}
