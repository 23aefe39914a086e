// A worker thread. It keeps the systems of the last few studies that it has worked for.
import { CATALOGUE } from './catalogue.js';
import { openWorkshop, rebuild, type Assignment, type Kind, type Workshop } from '../study/workshop.js';
import { createWatchdog } from './watchdog.js';

export interface Order {
  readonly study: string;
  readonly kind: Kind;
  readonly task: unknown;
  /** It may be large, so it is sent only after the thread has answered `undefined` for lack of it. */
  readonly assignment?: Assignment;
}

const MOST_STUDIES = 4;
const workshops = new Map<string, Workshop>();

export async function perform({ study, kind, task, assignment }: Order): Promise<unknown> {
  if (assignment && !workshops.has(study)) {
    const built = await rebuild(assignment, CATALOGUE);
    workshops.set(study, openWorkshop(built, assignment, createWatchdog(assignment.timeLimit)));
    if (workshops.size > MOST_STUDIES) workshops.delete([...workshops.keys()][0]);
  }
  return workshops.get(study)?.[kind](task as never);
}
