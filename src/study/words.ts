// The results of studies as text and tables, the same on a terminal and in a report.
import { short } from '../base/text.js';
import type { Outcomes } from './outcomes.js';
import type { Size } from './region/measure.js';
import { leadingMetrics, withRole } from './roles.js';
import type { Probability } from './statistics.js';
import type { RegionSummary, SweepSummary } from './summary.js';

const MOST_SWEPT = 4;

/** The heads, and then the rows. */
export type Table = readonly (readonly string[])[];

export const EVENTS: Readonly<Record<string, string>> = {
  failure: 'the run fails',
  violation: 'a constraint is broken',
  backup: 'a backup policy is played',
};

export const figure = (value: number | undefined, digits = 5): string =>
  value === undefined || Number.isNaN(value) ? '-' : short(value, digits);

export const percent = (share: number): string => `${short(100 * share, 3)}%`;
export const plusMinus = (low: number, high: number): string => (high > low ? `±${short((high - low) / 2, 2)}` : '');
export const chanceText = ({ estimate, low, high }: Probability): string =>
  `${percent(estimate)} (${percent(low)} to ${percent(high)})`;
export const valueText = (value: unknown): string =>
  typeof value === 'number' ? short(value) : typeof value === 'string' ? value : JSON.stringify(value);

/** A value to the second digit of the half-width of its interval, since later digits mean nothing. */
export function figureWithin(value: number, low: number, high: number): string {
  const power = (size: number): number => Math.floor(Math.log10(Math.abs(size)));
  const digits = high > low ? 2 + power(value) - power((high - low) / 2) : NaN;
  return figure(value, Number.isFinite(digits) ? Math.min(Math.max(digits, 1), 6) : undefined);
}

export const meanText = (found?: { mean: number; meanLow: number; meanHigh: number }): string =>
  found
    ? `${figureWithin(found.mean, found.meanLow, found.meanHigh)} ${plusMinus(found.meanLow, found.meanHigh)}`.trim()
    : '-';

export function sweepTable({ axes, points, runs, roles }: SweepSummary): Table {
  const shown = [...new Set([...leadingMetrics(roles, MOST_SWEPT), ...withRole(roles, 'backup')])];
  const kinds = (Object.keys(points[0].probabilities) as (keyof Outcomes)[]).filter((kind) => kind !== 'backup');
  const rows = points.map(({ values, statistics, probabilities }) => [
    ...values.map(valueText),
    ...shown.map((metric) => meanText(statistics[metric])),
    ...kinds.map((kind) => `${probabilities[kind]?.count}/${runs}`),
  ]);
  return [[...axes.map(({ path }) => path), ...shown, ...kinds.map((kind) => `${kind}s`)], ...rows];
}

const sizeText = (size?: Size): string =>
  size?.low === undefined
    ? figure(size?.value)
    : `${figure(size.value, 4)} (${figure(size.low, 3)} to ${figure(size.high, 3)})`;

export function regionTable({ states, cases }: RegionSummary): Table {
  const measure = ['length', 'area'][states.length - 1] ?? 'volume';
  const rows = cases.map(({ name, feasible, converging, limits, multiple, multipleClipped, clipped }) => [
    name,
    `${clipped ? 'over ' : ''}${sizeText(feasible)}`,
    sizeText(converging),
    ...states.map((_, i) => limits[i]?.map((end) => figure(end, 4)).join(' to ') ?? '-'),
    `${multipleClipped ? 'over ' : ''}${figure(multiple)}`,
  ]);
  return [['case', `feasible ${measure}`, 'converging', ...states, 'times x0'], ...rows];
}
