// The data of the zoomable plots, as the page's script gets it.
import type { Channels } from '../study/channels.js';
import type { Sketch } from '../study/sketch.js';
import { quantile, sortedNumbers } from '../study/statistics.js';

/** One value for each time. It is null where no run got that far. */
export type Series = (number | null)[];

export interface Band {
  readonly low: Series;
  readonly high: Series;
}

export interface TimePlot {
  readonly name: string;
  readonly held: boolean;
  readonly bounds: readonly number[];
  readonly line?: Series;
  /** The extremes and then, for a study, 5% to 95% and 25% to 75%. */
  readonly bands: readonly Band[];
  /** What observers make of this state: their line, or else their extremes. */
  readonly estimates: readonly { readonly name: string; readonly lines: readonly Series[] }[];
}

export interface Timeline {
  readonly name: string;
  /** For each mode, the share of all rows at that time that are in it. */
  readonly modes: readonly { readonly name: string; readonly share: readonly number[] }[];
}

export interface PlotData {
  readonly times: readonly number[];
  /** When the last row ends. */
  readonly end: number;
  readonly plots: readonly TimePlot[];
  readonly timelines: readonly Timeline[];
}

export const MODE_COLOURS = ['#a9cfe8', '#d9541e', '#e9b949', '#3f9142', '#8662c7', '#7b8794'];

export const ESTIMATE_COLOURS = ['#e08a1e', '#3f9142', '#8662c7', '#0f9aa8'];

const SHARES = [0.05, 0.25, 0.5, 0.75, 0.95];
const shown = (value: number): number | null => (Number.isFinite(value) ? Number(value.toPrecision(8)) : null);

export function plotData(channels: Channels, sketch: Sketch, dt: number, rows: number, runs: number): PlotData {
  const { envelope, samples } = sketch;
  const columns = Array.from({ length: envelope.rows.findLastIndex(Boolean) + 1 }, (_, column) => column);
  const alone = channels.numbers.map(({ name, held, bounds }, i, { length }): Omit<TimePlot, 'estimates'> => {
    const along = (values: Float64Array): Series => columns.map((column) => shown(values[column * length + i]));
    const extremes: Band = { low: along(envelope.min), high: along(envelope.max) };
    if (samples.length === 0) {
      return envelope.width > 1
        ? { name, held: true, bounds, bands: [extremes] }
        : { name, held, bounds, line: extremes.low, bands: [] };
    }
    const sorted = columns.map((column) =>
      sortedNumbers(Float64Array.from(samples, (run) => run[column * length + i])),
    );
    const [q05, q25, line, q75, q95] = SHARES.map((share) => sorted.map((values) => shown(quantile(values, share))));
    const inner: Band[] = [
      { low: q05, high: q95 },
      { low: q25, high: q75 },
    ];
    return { name, held, bounds, line, bands: [extremes, ...(runs > 1 ? inner : [])] };
  });
  // In a study an estimate has a spread of its own, and so keeps its plot.
  const plots = channels.numbers.flatMap(({ name, estimates }, i): TimePlot[] => {
    const drawn = alone
      .filter((_, other) => channels.numbers[other].estimates === name)
      .map(({ name, line, bands }) => ({ name, lines: line ? [line] : [bands[0].low, bands[0].high] }));
    const shownThere = samples.length === 0 && channels.numbers.some((other) => other.name === estimates);
    return shownThere ? [] : [{ ...alone[i], estimates: drawn }];
  });
  const slots = envelope.visits.length / envelope.rows.length;
  let slot = 0;
  const timelines = channels.modes.map(({ signal, names }) => ({
    name: signal,
    modes: names.map((name) => {
      const at = slot++;
      return {
        name,
        share: columns.map((column) => shown(envelope.visits[column * slots + at] / envelope.rows[column]) ?? 0),
      };
    }),
  }));
  const time = (k: number): number => Number((k * dt).toPrecision(13));
  return {
    times: columns.map((column) => time(column * envelope.width)),
    end: time(Math.min(rows, columns.length * envelope.width)),
    plots,
    timelines,
  };
}
