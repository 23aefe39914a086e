// Entries of a signal, as users write them in brackets: plant.x[2], plant.x[1:3], plant.x[heat], plant.x[cB, T].
import type { Labels } from '../base/labels.js';
import { LIMITS } from '../base/limits.js';
import { count, grouped, quote, suggest } from '../base/text.js';

/** Each entry by its name, or by its position from 0. */
export type Pick = readonly (string | number)[];
/** Takes the end of a sentence whose subject is the place where the pick is written. */
type Refuse = (detail: string) => never;

const RANGE = /^(\d+)\s*(?::\s*(\d+))?$/;

/** The signal's name, and what stands in the brackets after it, if it has any. */
export function splitPick(text: string): [signal: string, brackets?: string] {
  const [whole, open] = [text.trim(), text.trim().indexOf('[')];
  return open > 0 && whole.endsWith(']') ? [whole.slice(0, open).trimEnd(), whole.slice(open + 1, -1)] : [whole];
}

export function readPick(signal: string, brackets: string, refuse: Refuse): Pick {
  const pick: (string | number)[] = [];
  for (const item of brackets.split(',').map((part) => part.trim())) {
    const [, first, last = first] = RANGE.exec(item) ?? [];
    const length = first === undefined ? 1 : Number(last) - Number(first) + 1;
    if (item === '' || Number(first) < 1 || length < 1)
      refuse(`picks no entry with ${quote(`${signal}[${brackets}]`)}. Count from 1, upwards.`);
    if (!(pick.length + length <= LIMITS.portSize))
      refuse(`picks more than ${grouped(LIMITS.portSize)} entries, which is the limit. Pick fewer.`);
    for (let i = 0; i < length; i++) pick.push(first === undefined ? item : Number(first) - 1 + i);
  }
  return pick;
}

/** The positions, from 0, of the picked entries of a signal. */
export function resolvePick(
  pick: Pick,
  { name, size, labels }: { readonly name: string; readonly size: number; readonly labels?: Labels },
  refuse: Refuse,
): number[] {
  const names = labels?.map((label) => label.name) ?? [];
  return pick.map((item) => {
    if (typeof item === 'number') {
      if (item < size) return item;
      const last = Math.max(...pick.filter((other) => typeof other === 'number'));
      refuse(`picks entry ${last + 1} of ${name}, which has ${count(size, 'entry', 'entries')}. Count from 1.`);
    }
    const [at, picks] = [names.indexOf(item), `picks ${quote(item)} of ${name}`];
    if (!labels)
      refuse(
        `${picks}, whose entries have no names. Pick by number, or name them in the model, as in "states: [level, heat]".`,
      );
    if (at < 0) refuse(`${picks}, which has no such entry. ${suggest(item, [...new Set(names)])}`);
    if (names.lastIndexOf(item) !== at) refuse(`${picks}, which has several entries of that name. Pick by number.`);
    return at;
  });
}

/** As a user would write it: `[2]`, `[1:3]`, `[cB, T]`. */
export function formatPick(pick: Pick): string {
  const follows = (i: number): boolean => typeof pick[i - 1] === 'number' && pick[i] === Number(pick[i - 1]) + 1;
  const parts = pick.map((item, i) => {
    const text = typeof item === 'number' ? String(item + 1) : item;
    return follows(i) ? (follows(i + 1) ? '' : `:${text}`) : `${i > 0 ? ', ' : ''}${text}`;
  });
  return `[${parts.join('')}]`;
}
