import { count } from '../base/text.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Channels } from '../study/channels.js';
import type { Outcomes } from '../study/outcomes.js';
import type { Sketch } from '../study/sketch.js';
import { describeWarning, type ComparisonSummary } from '../study/summary.js';
import type { Built } from '../study/vary.js';
import { chanceText, comparisonTable, differenceTable, EVENTS } from '../study/words.js';
import { rangeWithBounds } from './axes.js';
import { figure, histogram } from './figures.js';
import { BOUND, markup, type Content, type Markup } from './markup.js';
import { CASE_COLOURS, caseKeys, drawCurve, rangeOf, textTable, type Curve } from './overlay.js';
import { page, section, table, type Assets } from './page.js';
import { plotData } from './series.js';

const MOST_PLOTS = 12;
const MOST_HISTOGRAMS = 24;

/** All that is kept of a case for the plots. */
export interface CasePicture {
  readonly curves: ReadonlyMap<string, Curve & { readonly bounds: readonly number[] }>;
  readonly histograms: readonly Markup[];
}

export function pictureOf(
  { scenario, name }: Built & { readonly name: string },
  channels: Channels,
  sketch: Sketch,
  runs: number,
  differences: readonly (readonly [metric: string, sorted: Float64Array])[],
): CasePicture {
  const { times, plots } = plotData(channels, sketch, scenario.dt, scenario.steps, runs);
  return {
    curves: new Map(
      plots.map(({ name, line = [], bands, bounds }) => [name, { at: times, line, ...(bands[1] ?? bands[0]), bounds }]),
    ),
    histograms: differences.flatMap(([metric, sorted]) => histogram(`${metric}: difference for ${name}`, sorted) ?? []),
  };
}

function overlay(name: string, pictures: readonly CasePicture[]): Markup {
  const curves = pictures.slice(0, CASE_COLOURS.length).map((picture) => picture.curves.get(name));
  const present = curves.flatMap((curve) => curve ?? []);
  const bounds = [...new Set(present.flatMap((curve) => curve.bounds))];
  const range = rangeWithBounds(...rangeOf(present.flatMap(({ low, high }) => [...low, ...high])), bounds);
  const end = Math.max(...present.map(({ at }) => at.at(-1) ?? 0)) || 1;
  return figure('overlay', 230, { label: 't', range: [0, end] }, { label: name, range }, (x, y) => [
    bounds
      .filter((bound) => bound > range[0] && bound < range[1])
      .map((bound) => markup`<path d="M${x(0)},${y(bound)}H${x(end)}" stroke="${BOUND}" stroke-dasharray="5 4"/>`),
    curves.map((curve, i) => curve && drawCurve(curve, CASE_COLOURS[i], x, y, false)),
  ]);
}

function eventTable({ cases }: ComparisonSummary): Content {
  const rows = (Object.keys(EVENTS) as (keyof Outcomes)[]).flatMap((kind) =>
    cases.some(({ probabilities }) => probabilities[kind]?.count)
      ? cases.map(({ name, probabilities: { [kind]: chance }, discordant }) => [
          EVENTS[kind],
          name,
          chance ? chanceText(chance) : '-',
          String(discordant?.[kind]?.onlyThis ?? '-'),
          String(discordant?.[kind]?.onlyFirst ?? '-'),
        ])
      : [],
  );
  const heads = ['event', 'case', 'probability', 'only in this case', `only in ${cases[0].name}`];
  return (
    rows.length > 0 &&
    section('How often it goes wrong', 'With exact 95% intervals. The last columns count runs.', table(heads, rows))
  );
}

export function compareReport(
  scenario: Scenario,
  summary: ComparisonSummary,
  pictures: readonly CasePicture[],
  assets: Assets,
): string {
  const { cases, runs } = summary;
  const names = [...new Set(pictures.slice(0, CASE_COLOURS.length).flatMap(({ curves }) => [...curves.keys()]))].slice(
    0,
    MOST_PLOTS,
  );
  const [heads, ...rows] = comparisonTable(summary);
  const linked = rows.map(([name, ...cells], i) => [
    markup`<a href="${cases[i].folder}/report.html">${name}</a>`,
    ...cells,
  ]);
  const body = [
    cases.map(({ name, warnings }) =>
      warnings.slice(0, 3).map((warning) => markup`<p class="warning">Case ${name}. ${describeWarning(warning)}</p>`),
    ),
    section(
      'Cases',
      'Means are over the runs that ended ok, with their 95% intervals. The counts are of runs. The time is that of the whole loop. Each name leads to its own report.',
      table(heads, linked),
    ),
    section(
      'Paired differences',
      `Run by run, over the runs that ended ok both in the case and in ${cases[0].name}. Metrics that never differ are left out. Each interval holds alone, so among many a few will mislead.`,
      textTable(differenceTable(summary, true)),
      markup`<div class="figures">${pictures.flatMap(({ histograms }) => histograms).slice(0, MOST_HISTOGRAMS)}</div>`,
    ),
    eventTable(summary),
    section(
      'Signals',
      runs > 1 && 'Each line is a median, and its band spans 5% to 95%.',
      caseKeys(cases.map(({ name }) => name)),
      markup`<div class="figures large">${names.map((name) => overlay(name, pictures))}</div>`,
    ),
  ];
  return page(
    { scenario, summary },
    [count(cases.length, 'case'), `${count(runs, 'run')} of each, on the same draws`],
    body,
    undefined,
    assets,
  );
}
