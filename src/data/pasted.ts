// Matrices as MATLAB and NumPy print them, turned into plain rows.
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count, unwrapArray } from '../base/text.js';

const BRACKETED = /^\s*(?:\w+\s*=\s*)?(?:[\w.]*(?:array|matrix)\(\s*)?\[[\s[]*[+\-−]?(?:\.?\d|inf|nan)/i;
const FACTOR = /^[ \t]*(\d\.\d+e[+-]\d+) \*[ \t]*$/m;

const withoutComments = (text: string): string =>
  text.replace(/^[ \t]*%\{[ \t]*\n[^]*?(^[ \t]*%\}|(?![^]))/gm, '').replace(/[%#].*/g, '');

export interface Unpasted {
  readonly text: string;
  /** The power of ten that MATLAB prints above a matrix. */
  readonly factor: number;
  /** Spaces separate the entries, and rows are no longer on their lines. */
  readonly bracketed: boolean;
}

export function unpaste(text: string, file: string): Unpasted {
  const start = text.slice(0, 2000);
  const refuse = (index: number, detail: string): never => {
    throw new InputError(detail, [], { file, line: text.slice(0, index).split('\n').length });
  };
  if (!BRACKETED.test(withoutComments(start))) {
    const split = /^ *Columns? \d+ (?:through|to) \d+/m.exec(start);
    if (split)
      refuse(split.index, 'The matrix is printed in pieces. Paste what mat2str(A) prints, or use writematrix.');
    const factor = FACTOR.exec(start);
    return { text: factor ? text.replace(FACTOR, '') : text, factor: Number(factor?.[1] ?? 1), bracketed: false };
  }
  if (text.length > LIMITS.scenarioBytes)
    refuse(
      0,
      `A matrix in brackets may have ${count(LIMITS.scenarioBytes, 'character')}, which is the limit. Save it as CSV.`,
    );
  const inner = unwrapArray(withoutComments(text));
  const nested = /^\[\s*\[/.test(inner);
  const fromNumPy = nested || /(array|matrix)\(/.test(start);
  if (fromNumPy && text.includes('...'))
    refuse(text.indexOf('...'), 'NumPy has left out entries here. Save the array with numpy.savetxt.');
  const rows = nested ? inner.slice(1, -1).split(/\][\s,;]*/) : [inner.slice(0, -1)];
  if (!inner.endsWith(']') || (nested && rows.pop()?.trim() !== '') || rows.some((row) => !/^\s*\[[^[\]]*$/.test(row)))
    refuse(0, 'This is not one matrix of numbers in brackets. Write it like [1 2; 3 4] or [[1, 2], [3, 4]].');
  const lines = rows.map((row) =>
    row
      .replace(/\.\.\..*\n/g, ' ')
      .replace(fromNumPy ? /[[,\s]/g : /[[,]/g, ' ')
      .replaceAll(';', '\n'),
  );
  return { text: lines.join('\n').replace(/^\s*\n/gm, ''), factor: 1, bracketed: true };
}
