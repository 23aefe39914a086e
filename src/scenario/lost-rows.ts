// YAML joins the lines of a value, unless it is written after "|". A matrix whose rows are its lines would become one row.
import { entriesInRow } from '../expr/brackets.js';

const REMEDY = 'End each row with ";" and leave out comments, or write the matrix below "|", which keeps its lines.';

/**
 * What is wrong with these lines of one value, if anything is. `inList` says that the brackets round them are those of a
 * YAML list. A long row that is merely wrapped passes, unless its lines have the same number of entries.
 */
export function lostRows(source: string, inList: boolean): string | undefined {
  const [, inner] = inList ? ['', source] : (/^\s*(?:\w+\s*=\s*)?\[([^]*)$/.exec(source) ?? []);
  const lines = (inner ?? '').split('\n').filter((line) => /[^\s\];]/.test(line));
  if (lines.length < 2 || (!inList && !/\]\s*'*;?\s*([%#].*)?$/.test(source.trimEnd()))) return undefined;
  if (lines.slice(0, -1).some((line) => /\d[\s,;]*[%#]\s*\p{L}|;\s*[%#]/u.test(line)))
    return `YAML joins the lines of this matrix, so its comment would run on into the next row. ${REMEDY}`;
  const rows = lines.map((line) => line.trim().replace(/\]'*;?$/, (end) => (line === lines.at(-1) ? '' : end)));
  if (rows.some((row) => /;|,$|\.\.\./.test(row))) return undefined;
  const [width, ...others] = rows.map(entriesInRow);
  return width > 1 && others.every((other) => other === width)
    ? `These lines may be ${rows.length} rows of a matrix, but YAML joins them into one. ${REMEDY} For one row, put commas between its entries.`
    : undefined;
}
