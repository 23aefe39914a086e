import { count } from '../base/text.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Channels } from '../study/channels.js';
import {
  caseWarnings,
  comparisonTable,
  differenceTable,
  findings,
  headlineMetrics,
  splitTable,
} from '../study/compare-words.js';
import type { Outcomes } from '../study/outcomes.js';
import type { Sketch } from '../study/sketch.js';
import type { ComparisonSummary } from '../study/summary.js';
import type { Built } from '../study/vary.js';
import { chanceText, EVENTS } from '../study/words.js';
import { rangeWithBounds } from './axes.js';
import { figure, histogram } from './figures.js';
import { BOUND, markup, type Content, type Markup } from './markup.js';
import { CASE_COLOURS, caseKeys, drawCurve, rangeOf, textTable, type Curve } from './overlay.js';
import { meanings, page, section, table, type Assets } from './page.js';
import { plotData } from './series.js';

const MOST_PLOTS = 12;
const MOST_HISTOGRAMS = 24;
/** The characters that fit across the page. */
const TABLE_WIDTH = 130;

/** All that is kept of a case for the plots. */
export interface CasePicture {
  readonly curves: ReadonlyMap<string, Curve & { readonly bounds: readonly number[] }>;
  readonly histograms: readonly Markup[];
  readonly meanings: ReadonlyMap<string, Content>;
}

export function pictureOf(
  { scenario, system, name }: Built & { readonly name: string },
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
    meanings: meanings(system),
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

function caseSection(summary: ComparisonSummary, pictures: readonly CasePicture[]): Markup {
  const { cases, runs, roles } = summary;
  const tables = splitTable(comparisonTable(summary), TABLE_WIDTH).map(([heads, ...rows]) =>
    table(
      heads,
      rows.map(([name, ...cells], i) => [markup`<a href="${cases[i].folder}/report.html">${name}</a>`, ...cells]),
    ),
  );
  const legend = headlineMetrics(summary).map((metric) => [
    metric,
    roles[metric] === 'diagnostic' ? '-' : roles[metric] === 'margin' ? 'higher' : 'lower',
    pictures.find((picture) => picture.meanings.has(metric))?.meanings.get(metric),
  ]);
  const note = [
    runs > 1 &&
      'Means are over the runs that ended ok, with their 95% intervals. Brackets count the runs that have a value, if not all do.',
    'Violations, backups and failures count runs. A dash marks what a case does not have. The time is that of the whole loop. Each name leads to its own report.',
  ];
  return section(
    'Cases',
    note.filter(Boolean).join(' '),
    [...tables, legend.length > 0 && table(['metric', 'better if', 'meaning'], legend)].map(
      (part) => markup`<div class="part">${part}</div>`,
    ),
  );
}

function differenceSection(summary: ComparisonSummary, pictures: readonly CasePicture[]): Markup {
  const { cases, runs, roles } = summary;
  const headline = headlineMetrics(summary);
  const main = differenceTable(summary, headline);
  const others = differenceTable(
    summary,
    Object.keys(roles).filter((metric) => !headline.includes(metric)),
    true,
  );
  const histograms = pictures.flatMap((picture) => picture.histograms).slice(0, MOST_HISTOGRAMS);
  return section(
    'Paired differences',
    runs > 1 &&
      `Run by run, over the runs that ended ok both in the case and in ${cases[0].name}. A verdict is clear if its interval does not hold 0. Each interval holds alone, so among many a few will mislead.`,
    main.length > 1 ? textTable(main) : markup`<p>No other case shares these metrics with ${cases[0].name}.</p>`,
    others.length > 1 &&
      markup`<details class="part"><summary>Other metrics that differ</summary>${textTable(others)}</details>`,
    runs > 1 &&
      histograms.length > 0 &&
      markup`<details class="part"><summary>How the differences are spread</summary><div class="figures">${histograms}</div></details>`,
  );
}

/** Those that most cases have come first, since only those compare anything. */
function overlaid(pictures: readonly CasePicture[]): string[] {
  const drawn = pictures.slice(0, CASE_COLOURS.length);
  const having = (name: string): number => drawn.filter(({ curves }) => curves.has(name)).length;
  const names = new Set(drawn.flatMap(({ curves }) => [...curves.keys()]));
  return [...names].sort((a, b) => having(b) - having(a)).slice(0, MOST_PLOTS);
}

export function compareReport(
  scenario: Scenario,
  summary: ComparisonSummary,
  pictures: readonly CasePicture[],
  assets: Assets,
): string {
  const { cases, runs } = summary;
  const body = [
    section(
      'Findings',
      false,
      findings(summary).map(([name, text]) => markup`<p><b>${name}.</b> ${text}</p>`),
    ),
    caseSection(summary, pictures),
    caseWarnings(summary).map((warning) => markup`<p class="warning">${warning}</p>`),
    section(
      'Signals',
      runs > 1 && 'Each line is a median, and its band spans 5% to 95%.',
      caseKeys(cases.map(({ name }) => name)),
      markup`<div class="figures large">${overlaid(pictures).map((name) => overlay(name, pictures))}</div>`,
    ),
    differenceSection(summary, pictures),
    runs > 1 && eventTable(summary),
  ];
  return page(
    { scenario, summary },
    [count(cases.length, 'case'), `${count(runs, 'run')} of each, on the same draws`],
    body,
    undefined,
    assets,
  );
}
