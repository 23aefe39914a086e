// The data of the zoomable plots, as the page's script gets it.
import type { Channel, Channels } from '../study/channels.js';
import type { Sketch } from '../study/sketch.js';
import { quantile, sortedNumbers } from '../study/statistics.js';

/** One value for each time. It is null where no run got that far. */
export type Series = (number | null)[];

export interface Band {
  readonly low: Series;
  readonly high: Series;
}

export interface TimePlot extends Pick<Channel, 'name' | 'label' | 'title' | 'feeds' | 'held' | 'bounds'> {
  readonly line?: Series;
  /** The extremes and then, for a study, 5% to 95% and 25% to 75%. */
  readonly bands: readonly Band[];
  /** What observers make of this state: their line, or else their extremes. */
  readonly estimates: readonly { readonly name: string; readonly lines: readonly Series[] }[];
  /** In a study, their medians. */
  readonly setPoints: readonly { readonly name: string; readonly line: Series }[];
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

type Alone = Omit<TimePlot, 'estimates' | 'setPoints'>;

const isEqual = (a: Series, b: Series): boolean => a.every((value, i) => value === b[i]);
const allSeries = ({ line, bands }: Alone): Series[] => [line ?? [], ...bands.flatMap(({ low, high }) => [low, high])];

/** Puts estimates and set-points into the plots that they belong to, and merges an output with the state that it equals. */
function combine(channels: readonly Channel[], alone: readonly Alone[], isStudy: boolean): TimePlot[] {
  const plotOf = new Map(alone.map((plot) => [plot.name, plot]));
  const isCopy = channels.map(({ copies = '' }, i) => {
    const state = plotOf.get(copies);
    return state && allSeries(state).every((values, part) => isEqual(values, allSeries(alone[i])[part]));
  });
  const drawnSetPoints = new Set(channels.flatMap(({ setPoints }) => setPoints));
  return channels.flatMap(({ name, estimates = '', onlySetPoint }, i): TimePlot[] => {
    // In a study an estimate has a spread of its own, and so keeps its plot. So does a set-point that has a spread.
    const spreads = isStudy && !isEqual(alone[i].bands[0].low, alone[i].bands[0].high);
    if (isCopy[i] || (!isStudy && plotOf.has(estimates)) || (onlySetPoint && drawnSetPoints.has(name) && !spreads))
      return [];
    const merged = channels.filter(({ copies }, other) => other === i || (isCopy[other] && copies === name));
    const setPoints = [...new Set(merged.flatMap((channel) => channel.setPoints))].flatMap(
      (key) => plotOf.get(key) ?? [],
    );
    return [
      {
        ...alone[i],
        bounds: [...new Set(merged.flatMap(({ bounds }) => bounds))],
        estimates: alone
          .filter((_, other) => channels[other].estimates === name)
          .map(({ name, line, bands }) => ({ name, lines: line ? [line] : [bands[0].low, bands[0].high] })),
        setPoints: setPoints.map(({ name, line, bands }) => ({ name, line: line ?? bands[0].high })),
      },
    ];
  });
}

export function plotData(channels: Channels, sketch: Sketch, dt: number, rows: number, runs: number): PlotData {
  const { envelope, samples } = sketch;
  const columns = Array.from({ length: envelope.rows.findLastIndex(Boolean) + 1 }, (_, column) => column);
  const alone = channels.numbers.map(({ name, label, title, feeds, held, bounds }, i, { length }): Alone => {
    const about = { name, label, title, feeds, held, bounds };
    const along = (values: Float64Array): Series => columns.map((column) => shown(values[column * length + i]));
    const extremes: Band = { low: along(envelope.min), high: along(envelope.max) };
    if (samples.length === 0) {
      return envelope.width > 1
        ? { ...about, held: true, bands: [extremes] }
        : { ...about, line: extremes.low, bands: [] };
    }
    const sorted = columns.map((column) =>
      sortedNumbers(Float64Array.from(samples, (run) => run[column * length + i])),
    );
    const [q05, q25, line, q75, q95] = SHARES.map((share) => sorted.map((values) => shown(quantile(values, share))));
    const inner: Band[] = [
      { low: q05, high: q95 },
      { low: q25, high: q75 },
    ];
    return { ...about, line, bands: [extremes, ...(runs > 1 ? inner : [])] };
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
    plots: combine(channels.numbers, alone, samples.length > 0),
    timelines,
  };
}
