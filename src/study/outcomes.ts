// What went wrong in a study's runs: how often, and where worst.
import type { System } from '../engine/system.js';
import { badDirection, leadingMetrics, rolesOf, withRole } from './roles.js';
import { describeSorted, probability, type Probability, type Statistics } from './statistics.js';
import { OK, sortedOk, type Rows } from './tally.js';

const MOST_WORST = 5;
const MOST_RANKINGS = 6;

/** The share of runs that did not end `ok`, that broke a monitored constraint, and that played a backup policy. */
export interface Outcomes {
  readonly failure: Probability;
  readonly violation?: Probability;
  readonly backup?: Probability;
}

export interface WorstRun {
  readonly metric: string;
  readonly run: number;
  readonly value: number;
}

/** For each kind of event that the system can have, 1 in the runs that had it. A failed run counts until its end. */
export function eventsOf({ codes, columns }: Rows, system: System): Map<keyof Outcomes, Uint8Array> {
  const roles = rolesOf(system);
  const events = new Map<keyof Outcomes, Uint8Array>([['failure', codes.map((code) => Number(code !== OK))]]);
  for (const kind of ['violation', 'backup'] as const) {
    const counts = withRole(roles, kind).map((name) => columns.get(name) as Float64Array);
    if (counts.length > 0)
      events.set(
        kind,
        codes.map((_, i) => Number(counts.some((values) => values[i] > 0))),
      );
  }
  return events;
}

export function outcomesOf(rows: Rows, system: System): Outcomes {
  const share = (had: Uint8Array): Probability =>
    probability(
      had.reduce((a, b) => a + b, 0),
      had.length,
    );
  const found = Array.from(eventsOf(rows, system), ([kind, had]) => [kind, share(had)]);
  return Object.fromEntries(found) as Outcomes;
}

export const statisticsOf = (rows: Rows, { metrics }: System): Record<string, Statistics> =>
  Object.fromEntries(metrics.map((name) => [name, describeSorted(sortedOk(rows, name))]));

/** By each cost and margin or, if there is none, by the first metrics. Failed runs take part with what they reached. */
export function worstRuns({ columns }: Rows, system: System): WorstRun[] {
  const roles = rolesOf(system);
  return leadingMetrics(roles, MOST_RANKINGS).flatMap((metric) => {
    const sign = badDirection(roles[metric]);
    const worst: WorstRun[] = [];
    columns.get(metric)?.forEach((value, i) => {
      if (Number.isNaN(value) || (worst.length === MOST_WORST && sign * value <= sign * worst[MOST_WORST - 1].value))
        return;
      worst.splice(worst.findLastIndex((other) => sign * other.value >= sign * value) + 1, 0, {
        metric,
        run: i + 1,
        value,
      });
      worst.splice(MOST_WORST);
    });
    return worst;
  });
}
