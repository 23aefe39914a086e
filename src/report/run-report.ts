import { count } from '../base/text.js';
import type { RunSummary } from '../study/summary.js';
import {
  badge,
  diagramSection,
  machineSection,
  verdictSection,
  meanings,
  page,
  section,
  signalSections,
  table,
  type Assets,
  type Subject,
} from './page.js';
import { phaseSection } from './phase-section.js';
import { plotData } from './series.js';

const MOST_LISTED = 30;

export async function runReport(subject: Subject<RunSummary>, assets: Assets): Promise<string> {
  const { scenario, system, summary, channels, sketch } = subject;
  const { status, steps, metrics, transitions, repeat } = summary;
  const data = plotData(channels, sketch, scenario.dt, steps, 1);
  const { width } = sketch.envelope;
  const meaning = meanings(system);
  const verdicts = verdictSection(subject);
  // The sections that can make do with less time come last.
  const sets = phaseSection(subject);
  const body = [
    await diagramSection(subject),
    verdicts,
    meaning.size > 0 &&
      section(
        'Metrics',
        status !== 'ok' && 'They cover only the rows before the failure.',
        table(
          ['metric', 'value', 'meaning'],
          Object.entries(metrics).map(([name, value]) => [name, value, meaning.get(name)]),
        ),
      ),
    signalSections(
      data,
      channels,
      width > 1
        ? `Each plot shows the least and the greatest value in every ${count(width, 'tick')}; the trace has every row.`
        : '',
      transitions.length === 0 ? 'No mode changed.' : '',
    ),
    await machineSection(subject),
    transitions.length > 0 &&
      section(
        'Changes of mode',
        transitions.length > MOST_LISTED && `The first ${MOST_LISTED}. The summary file lists more.`,
        table(
          ['tick', 'time (s)', 'block', 'change', 'cause'],
          transitions
            .slice(0, MOST_LISTED)
            .map(({ k, block, from, to, cause }) => [k, k * scenario.dt, block, `${from} → ${to}`, cause]),
        ),
      ),
    sets,
  ];
  const length = steps < scenario.steps ? `${steps} of ${count(scenario.steps, 'step')}` : count(steps, 'step');
  return page(subject, [badge(status, status === 'ok'), length, `run ${repeat.run}`], body, data, assets);
}
