// The signals of several cases, laid over each other.
import { rangeWithBounds } from './axes.js';
import { figure, TIME } from './figures.js';
import { BOUND, dashKey, markup, SET_POINT, type Content, type Markup } from './markup.js';
import { CASE_COLOURS, drawCurve, rangeOf, type Curve } from './overlay.js';
import type { PlotData, Series } from './series.js';

const MOST_PLOTS = 12;

/** One signal of one case. */
export interface CaseCurve extends Curve {
  readonly title: string;
  /** When the last row ends. */
  readonly end: number;
  /** 0 for an output with a set-point, 1 for a plant's control input, and 2 for the rest. */
  readonly rank: number;
  readonly bounds: readonly number[];
  readonly setPoints: readonly Pick<Curve, 'at' | 'line'>[];
}

/** By a name that the same signal has in other cases. */
export type CaseCurves = ReadonlyMap<string, CaseCurve>;

export function curvesOf({ times, end, plots }: PlotData): CaseCurves {
  // A held value has a point at each end of its step.
  const corners = times.flatMap((time, i) => [time, times[i + 1] ?? end]);
  const stepped = (values: Series): Series => values.flatMap((value) => [value, value]);
  return new Map(
    plots.map(({ name, feeds, title, held, line = [], bands, bounds, setPoints }) => {
      const band = bands[1] ?? bands[0];
      const [middle, low, high] = [line, band.low, band.high].map((values) => (held ? stepped(values) : values));
      const targets = setPoints.map((setPoint) => ({ at: corners, line: stepped(setPoint.line) }));
      const rank = setPoints.length > 0 ? 0 : feeds ? 1 : 2;
      return [
        feeds ?? name,
        { title, end, rank, at: held ? corners : times, line: middle, low, high, bounds, setPoints: targets },
      ];
    }),
  );
}

/** Each different set-point once, with the first case that has it. A case that ended early has only its start. */
function distinctSetPoints(
  curves: readonly (CaseCurve | undefined)[],
): (Pick<Curve, 'at' | 'line'> & { of: number })[] {
  const all = curves
    .flatMap((curve, of) => curve?.setPoints.map((setPoint) => ({ ...setPoint, of })) ?? [])
    .sort((a, b) => b.at.length - a.at.length);
  return all.filter(
    ({ at, line }, i) =>
      !all.slice(0, i).some((other) => line.every((value, k) => value === other.line[k] && at[k] === other.at[k])),
  );
}

function overlay(key: string, curves: readonly (CaseCurve | undefined)[]): Markup {
  const present = curves.flatMap((curve) => curve ?? []);
  const bounds = [...new Set(present.flatMap((curve) => curve.bounds))];
  const setPoints = distinctSetPoints(curves);
  const values = [...present.flatMap(({ low, high }) => [low, high]), ...setPoints.map(({ line }) => line)];
  const range = rangeWithBounds(...rangeOf(values.flat()), bounds);
  const end = Math.max(...present.map((curve) => curve.end)) || 1;
  // Cases may feed the plant from different blocks.
  const label = present.every(({ title }) => title === present[0].title) ? present[0].title : key;
  const shared = setPoints.every(({ of }) => of === setPoints[0].of);
  return figure('overlay', 230, { ...TIME, range: [0, end] }, { label, range }, (x, y) => [
    bounds
      .filter((bound) => bound > range[0] && bound < range[1])
      .map((bound) => markup`<path d="M${x(0)},${y(bound)}H${x(end)}" stroke="${BOUND}" stroke-dasharray="5 4"/>`),
    curves.map((curve, i) => curve && drawCurve(curve, CASE_COLOURS[i], x, y, false)),
    setPoints.map(({ at, line, of }) => {
      const points = line.flatMap((value, k) => (value === null ? [] : `${x(at[k])},${y(value)}`));
      return markup`<polyline class="set-point" points="${points.join(' ')}" fill="none" stroke="${shared ? SET_POINT : CASE_COLOURS[of]}" stroke-dasharray="4 3"/>`;
    }),
  ]);
}

/** The key to the dashed lines, and the plots. Signals that most cases have come first, since only those compare anything. */
export function casePlots(cases: readonly CaseCurves[]): { keys: Content; plots: Markup[] } {
  const drawn = cases.slice(0, CASE_COLOURS.length);
  const having = (key: string): number => drawn.filter((curves) => curves.has(key)).length;
  const rank = (key: string): number => Math.min(...drawn.map((curves) => curves.get(key)?.rank ?? Infinity));
  const keys = [...new Set(drawn.flatMap((curves) => [...curves.keys()]))]
    .sort((a, b) => having(b) - having(a) || rank(a) - rank(b))
    .slice(0, MOST_PLOTS);
  const shown = keys.flatMap((key) => drawn.flatMap((curves) => curves.get(key) ?? []));
  return {
    keys: [
      shown.some(({ setPoints }) => setPoints.length > 0) && dashKey(SET_POINT, 'set-point'),
      shown.some(({ bounds }) => bounds.length > 0) && dashKey(BOUND, 'bound'),
    ],
    plots: keys.map((key) =>
      overlay(
        key,
        drawn.map((curves) => curves.get(key)),
      ),
    ),
  };
}
