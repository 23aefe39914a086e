// Two cases on the same random draws. Pairing their runs cancels the luck that they share.
import type { System } from '../engine/system.js';
import { eventsOf, type Outcomes } from './outcomes.js';
import { describeSorted, sortedNumbers } from './statistics.js';
import { OK, type Rows } from './tally.js';

/** Of a case less the first, over the runs that ended `ok` in both. */
export interface Difference {
  readonly pairs: number;
  readonly mean: number;
  /** The 95% interval of the mean. */
  readonly low: number;
  readonly high: number;
  /** In how many pairs the case has the lower value, and the higher. */
  readonly lower: number;
  readonly higher: number;
}

export interface Pairing {
  /** For each metric that both have. */
  readonly differences: Readonly<Record<string, Difference>>;
  /** For each kind of event, the runs in which only this case had it, and only the first. */
  readonly discordant: { readonly [K in keyof Outcomes]?: { readonly onlyThis: number; readonly onlyFirst: number } };
}

export interface Contender {
  readonly rows: Rows;
  readonly system: System;
}

/** Values that differ by less than this share are the same. */
const ROUNDING = 1e-13;

export function sortedDifferences(own: Rows, first: Rows, metric: string): Float64Array {
  const [mine, theirs] = [own, first].map(({ columns }) => columns.get(metric) as Float64Array);
  const difference = (a: number, b: number): number =>
    Math.abs(a - b) < ROUNDING * Math.max(Math.abs(a), Math.abs(b)) ? 0 : a - b;
  return sortedNumbers(
    mine.map((value, i) => (own.codes[i] === OK && first.codes[i] === OK ? difference(value, theirs[i]) : NaN)),
  );
}

export function pair(own: Contender, first: Contender): Pairing {
  const differences = own.system.metrics
    .filter((metric) => first.system.metrics.includes(metric))
    .map((metric): [string, Difference] => {
      const sorted = sortedDifferences(own.rows, first.rows, metric);
      const { count: pairs, mean, meanLow: low, meanHigh: high } = describeSorted(sorted);
      const [lower, higher] = [-1, 1].map((sign) => sorted.filter((value) => sign * value > 0).length);
      return [metric, { pairs, mean, low, high, lower, higher }];
    });
  const theirs = eventsOf(first.rows, first.system);
  const only = (a: Uint8Array, b: Uint8Array): number => a.filter((had, i) => had > b[i]).length;
  const discordant = [...eventsOf(own.rows, own.system)].flatMap(([kind, mine]) => {
    const other = theirs.get(kind);
    return other ? [[kind, { onlyThis: only(mine, other), onlyFirst: only(other, mine) }] as const] : [];
  });
  return { differences: Object.fromEntries(differences), discordant: Object.fromEntries(discordant) };
}
