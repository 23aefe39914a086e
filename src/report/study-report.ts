import { count, grouped } from '../base/text.js';
import type { StudySummary } from '../study/summary.js';
import { histogram } from './figures.js';
import { markup } from './markup.js';
import {
  badge,
  diagramSection,
  machineSection,
  verdictSection,
  page,
  section,
  signalSections,
  table,
  type Assets,
  type Subject,
} from './page.js';
import { phaseSection } from './phase-section.js';
import { plotData } from './series.js';

const MOST_HISTOGRAMS = 60;
const MOST_FAILURES = 5;

function bandNote({ sketch: { samples, envelope }, summary: { runs, statuses } }: Subject<StudySummary>): string {
  return [
    'The line is the median. The bands span 25% to 75%, 5% to 95%, and the extremes of all runs.',
    samples.length < runs && `The quantiles are of the first ${count(samples.length, 'run')}.`,
    envelope.width > 1 && `They are taken every ${count(envelope.width, 'tick')}; the extremes miss none.`,
    statuses.ok < runs && 'A failed run counts until its last row.',
  ]
    .filter(Boolean)
    .join(' ');
}

/** `values` holds each metric over the runs that ended `ok`, sorted. */
export async function studyReport(
  subject: Subject<StudySummary>,
  values: readonly Float64Array[],
  assets: Assets,
): Promise<string> {
  const { scenario, system, summary, channels, sketch } = subject;
  const { runs, statuses, statistics, switched } = summary;
  const failures = summary.failures.slice(0, MOST_FAILURES);
  const data = plotData(channels, sketch, scenario.dt, scenario.steps, runs);
  const failed = runs - statuses.ok;
  const histograms = system.metrics.slice(0, MOST_HISTOGRAMS).flatMap((name, i) => histogram(name, values[i]) ?? []);
  const rows = Object.entries(statistics).map(([name, s]) => [
    name,
    s.mean,
    s.std,
    s.min,
    s.q05,
    s.median,
    s.q95,
    s.max,
    s.count,
  ]);
  const body = [
    failed > 0 &&
      section(
        'Failed runs',
        `${failed > failures.length ? `The first ${failures.length} of ${failed}; runs.csv has every run's status. ` : ''}Replay one with "loopwire run" and --run.`,
        table(
          ['run', 'status', 'cause'],
          failures.map(({ run, status, message }) => [run, status, message]),
        ),
      ),
    await diagramSection(system),
    verdictSection(system),
    rows.length > 0 &&
      section(
        'Metrics',
        `Over the ${count(statuses.ok, 'run')} that ended ok. The last column counts those in which the metric has a value.`,
        table(['metric', 'mean', 'std', 'min', '5%', 'median', '95%', 'max', 'runs'], rows),
        markup`<div class="figures">${histograms}</div>`,
      ),
    signalSections(
      data,
      channels,
      bandNote(subject),
      `The share of runs in each mode. ${switched} of ${count(runs, 'run')} changed mode.`,
    ),
    await machineSection(system),
    phaseSection(subject),
  ];
  const badges = Object.entries(statuses).map(
    ([status, n]) => n > 0 && badge(`${grouped(n)} ${status}`, status === 'ok'),
  );
  return page(subject, [...badges, `${count(runs, 'run')} of ${count(scenario.steps, 'step')}`], body, data, assets);
}
