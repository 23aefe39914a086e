import { InputError } from '../../base/errors.js';
import { count, quote } from '../../base/text.js';
import { SparseBuilder } from '../../linalg/sparse.js';
import { coneOffsets, packedIndex, packedWeight, type ConicProblem } from '../conic.js';
import { checkProblemSize } from '../sizes.js';

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?$/i;

/** The lines of an SDPA file as lists of words. Brackets and commas are spacing; `*` and `"` start comment lines. */
class Lines {
  private readonly lines: string[];
  private line = 0;

  constructor(
    text: string,
    private readonly file: string,
  ) {
    this.lines = text.replaceAll('−', '-').split(/\r\n|\r|\n/);
  }

  fail(detail: string): never {
    throw new InputError(detail, [], { file: this.file, line: Math.max(1, this.line), column: 1 });
  }

  next(): string[] | undefined {
    while (this.line < this.lines.length) {
      const words = this.lines[this.line++].split(/[\s,(){}=]+/).filter(Boolean);
      if (words.length > 0 && !/^["*]/.test(words[0])) return words;
    }
    return undefined;
  }

  number(word: string, what: string): number {
    const value = NUMBER.test(word) ? Number(word.replace(/d/i, 'e')) : NaN;
    return Number.isFinite(value) ? value : this.fail(`Expected ${what}, but found ${quote(word)}. Write a number.`);
  }

  whole(value: number, least: number, most: number, what: string): number {
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    return this.fail(`${what} is ${value}. Give a whole number from ${least} to ${most}.`);
  }

  /** A header item, which may span lines and may be followed by a remark. */
  header(length: number, what: string): number[] {
    const values: number[] = [];
    while (values.length < length) {
      const words = this.next() ?? this.fail(`The file ends before ${what}. Check that it is complete.`);
      const wanted = length - values.length;
      for (const word of words.slice(0, wanted)) values.push(this.number(word, what));
      if (words.length > wanted && NUMBER.test(words[wanted])) {
        this.fail(`Expected ${count(length, 'number')} for ${what}, but found more. Check the counts above.`);
      }
    }
    return values;
  }
}

/** Reads SDPA sparse form: minimise c'x subject to x₁F₁ + ... + xₘFₘ - F₀ positive semidefinite. */
export function readSdpa(text: string, file: string): ConicProblem {
  const lines: Lines = new Lines(text, file);
  const [unknowns, blocks] = ['unknowns', 'blocks'].map((what) =>
    lines.whole(lines.header(1, `the number of ${what}`)[0], 1, 1e9, `The number of ${what}`),
  );
  // A negative size marks a diagonal block.
  const sizes = lines.header(blocks, 'the block sizes').map((size) => lines.whole(size, -1e9, 1e9, 'A block size'));
  if (sizes.includes(0)) lines.fail('A block size is 0. Remove that block.');
  const nonnegative = sizes.reduce((sum, size) => sum + Math.max(0, -size), 0);
  const cones = { zero: 0, nonnegative, secondOrder: [], semidefinite: sizes.filter((size) => size > 0) };
  checkProblemSize(unknowns, cones);
  const { semidefinite, rows } = coneOffsets(cones);
  let [diagonal, full] = [0, 0];
  const offsets = sizes.map((size) => (size > 0 ? semidefinite[full++] : (diagonal -= size) + size));

  const c = Float64Array.from(lines.header(unknowns, 'the objective'));
  const G = new SparseBuilder();
  const h = new Float64Array(rows);
  const seen = new Set<number>();
  for (let words = lines.next(); words; words = lines.next()) {
    if (words.length < 5 || (words.length > 5 && NUMBER.test(words[5]))) {
      lines.fail(`This entry has ${count(words.length, 'field')}. Give five: matrix, block, row, column and value.`);
    }
    const fields = words.slice(0, 5).map((word) => lines.number(word, 'an entry'));
    const matrix = lines.whole(fields[0], 0, unknowns, 'The matrix number');
    const block = lines.whole(fields[1], 1, blocks, 'The block number') - 1;
    const i = lines.whole(fields[2], 1, Math.abs(sizes[block]), 'The row') - 1;
    const j = lines.whole(fields[3], 1, Math.abs(sizes[block]), 'The column') - 1;
    if (sizes[block] < 0 && i !== j) lines.fail(`Block ${block + 1} is diagonal. Give the same row and column.`);
    const row = offsets[block] + (sizes[block] < 0 ? i : packedIndex(i, j));
    if (seen.has(matrix * rows + row)) lines.fail('This entry was given before. Give each once, in one triangle only.');
    seen.add(matrix * rows + row);
    const value = -fields[4] * packedWeight(i, j);
    if (matrix === 0) h[row] = value;
    else if (value !== 0) G.add(row, matrix - 1, value);
  }
  return { P: new SparseBuilder().build(unknowns, unknowns), c, G: G.build(rows, unknowns), h, cones };
}
