// The results of studies as text and tables, the same on a terminal and in a report.
import { short } from '../base/text.js';
import { keyMetrics, metricsCalled, type Outcomes } from './outcomes.js';
import type { Size } from './region/measure.js';
import type { Probability } from './statistics.js';
import type { ComparisonSummary, RegionSummary, SweepSummary } from './summary.js';

/** The heads, and then the rows. */
export type Table = readonly (readonly string[])[];

export const EVENTS: Readonly<Record<string, string>> = {
  failure: 'the run fails',
  violation: 'a constraint is broken',
  backup: 'a backup policy is played',
};

const figure = (value: number | undefined, digits = 5): string =>
  value === undefined || Number.isNaN(value) ? '-' : short(value, digits);

export const percent = (share: number): string => `${short(100 * share, 3)}%`;
export const plusMinus = (low: number, high: number): string => (high > low ? `±${short((high - low) / 2, 2)}` : '');
export const chanceText = ({ estimate, low, high }: Probability): string =>
  `${percent(estimate)} (${percent(low)} to ${percent(high)})`;
export const valueText = (value: unknown): string =>
  typeof value === 'number' ? short(value) : typeof value === 'string' ? value : JSON.stringify(value);

const meanText = (found?: { mean: number; meanLow: number; meanHigh: number }): string =>
  `${figure(found?.mean)} ${found ? plusMinus(found.meanLow, found.meanHigh) : ''}`.trim();

/** The costs and margins or, if there are none, the first metrics. */
function headline(metrics: readonly string[]): string[] {
  const judged = keyMetrics(metrics);
  return (judged.length > 0 ? judged : metrics).slice(0, 4);
}

export function comparisonTable({ cases, runs }: ComparisonSummary): Table {
  const metrics = headline([...new Set(cases.flatMap(({ statistics }) => Object.keys(statistics)))]);
  const kinds = (['violation', 'backup', 'failure'] as const).filter((kind) =>
    cases.some(({ probabilities }) => probabilities[kind]),
  );
  const rows = cases.map(({ name, statistics, probabilities, secondsPerStep }) => [
    name,
    ...metrics.map((metric) => meanText(statistics[metric])),
    ...kinds.map((kind) => (probabilities[kind] ? `${probabilities[kind].count}/${runs}` : '-')),
    figure(1000 * secondsPerStep, 2),
  ]);
  return [['case', ...metrics, ...kinds.map((kind) => `${kind}s`), 'ms a step'], ...rows];
}

export function differenceTable({ cases }: ComparisonSummary, all: boolean): Table {
  const metrics = Object.keys(cases[0].statistics);
  const rows = (all ? metrics : headline(metrics)).flatMap((metric) =>
    cases.flatMap(({ name, differences }) => {
      const found = differences?.[metric];
      if (!found || (all && found.lower + found.higher === 0)) return [];
      const { mean, low, high, lower, higher, pairs } = found;
      const verdict =
        pairs < 2 ? '-' : high < 0 ? 'lower' : low > 0 ? 'higher' : lower + higher === 0 ? 'the same' : 'not clear';
      return [
        [
          metric,
          name,
          figure(mean, 4),
          pairs < 2 ? '-' : `${figure(low, 4)} to ${figure(high, 4)}`,
          `${lower}/${pairs}`,
          verdict,
        ],
      ];
    }),
  );
  return [['metric', 'case', `less ${cases[0].name}`, '95% interval', 'lower in', 'on average'], ...rows];
}

export function sweepTable({ axes, points, runs }: SweepSummary): Table {
  const metrics = Object.keys(points[0].statistics);
  const shown = [...new Set([...headline(metrics), ...metricsCalled(metrics, 'backups')])];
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
