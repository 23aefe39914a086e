import { InputError, messageOf, type Path } from '../../base/errors.js';
import { count, quote } from '../../base/text.js';
import { SparseBuilder } from '../../linalg/sparse.js';
import { coneOffsets, packedIndex, packedWeight, type ConeSizes, type ConicProblem } from '../conic.js';
import { isConvex } from '../host/convexity.js';
import { checkProblemSize } from '../sizes.js';

function mapping(value: unknown, path: Path): Record<string, unknown> {
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
  throw new InputError(`is ${quote(value)}. Give a JSON object.`, path);
}

function numbers(value: unknown, path: Path): number[] {
  if (!Array.isArray(value)) throw new InputError(`is ${quote(value)}. Give a list of numbers.`, path);
  const bad = value.findIndex((entry) => !Number.isFinite(entry));
  if (bad >= 0) throw new InputError(`is ${quote(value[bad])}. Give a finite number.`, [...path, bad]);
  return value as number[];
}

function wholes(value: unknown, path: Path, least: number, most: number): number[] {
  const values = numbers(value, path);
  const bad = values.findIndex((entry) => !Number.isInteger(entry) || entry < least || entry > most);
  if (bad >= 0)
    throw new InputError(`is ${values[bad]}. Give a whole number from ${least} to ${most}.`, [...path, bad]);
  return values;
}

type Visitor = (row: number, col: number, value: number) => void;

function readTriplets(value: unknown, name: string, height: number, width: number, visit: Visitor): void {
  if (value === undefined || value === null) return;
  const given = mapping(value, [name]);
  const rows = wholes(given.rows, [name, 'rows'], 0, height - 1);
  const cols = wholes(given.cols, [name, 'cols'], 0, width - 1);
  const values = numbers(given.values, [name, 'values']);
  if (rows.length !== values.length || cols.length !== values.length) {
    const found = `${count(rows.length, 'row')}, ${count(cols.length, 'col')} and ${count(values.length, 'value')}`;
    throw new InputError(`has ${found}. Give lists of one length.`, [name]);
  }
  values.forEach((entry, k) => entry !== 0 && visit(rows[k], cols[k], entry));
}

/** For each row of the file's G, its packed row and weight. The two triangles of a block are averaged. */
function rowMap(cones: ConeSizes): [row: number, weight: number][] {
  const { semidefinite, rows } = coneOffsets(cones);
  const map: [number, number][] = [];
  for (let row = cones.zero; row < (semidefinite[0] ?? rows); row++) map.push([row, 1]);
  cones.semidefinite.forEach((n, block) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) map.push([semidefinite[block] + packedIndex(i, j), 1 / packedWeight(i, j)]);
    }
  });
  return map;
}

/** Refuses a matrix that differs from its mirror image, since tools disagree on what one triangle alone means. */
class SymmetryCheck {
  private readonly differences = new Map<string, number>();
  private size = 0;

  add(key: string, side: number, value: number): void {
    this.size = Math.max(this.size, Math.abs(value));
    if (side !== 0) this.differences.set(key, (this.differences.get(key) ?? 0) + Math.sign(side) * value);
  }

  finish(name: string, what: string): void {
    for (const difference of this.differences.values()) {
      if (Math.abs(difference) > 1e-9 * this.size) throw new InputError(`${what}. Give both triangles.`, [name]);
    }
  }
}

function readProblem(data: Record<string, unknown>): ConicProblem {
  const c = numbers(data.c, ['c']);
  if (c.length === 0) throw new InputError('is empty. Give one entry for each unknown.', ['c']);
  const b = numbers(data.b ?? [], ['b']);
  const bounds = numbers(data.h ?? [], ['h']);
  const dims = mapping(data.dims ?? { l: bounds.length }, ['dims']);
  const nonnegative = dims.l ?? 0;
  if (typeof nonnegative !== 'number' || !Number.isInteger(nonnegative) || nonnegative < 0) {
    throw new InputError(`is ${quote(nonnegative)}. Give the number of non-negative rows.`, ['dims', 'l']);
  }
  const [secondOrder, semidefinite] = ['q', 's'].map((key) => wholes(dims[key] ?? [], ['dims', key], 1, 1e9));
  const cones = { zero: b.length, nonnegative, secondOrder, semidefinite };
  checkProblemSize(c.length, cones);
  const map = rowMap(cones);
  if (bounds.length !== map.length) {
    throw new InputError(`has ${count(bounds.length, 'entry', 'entries')}, but dims needs ${map.length}. Match them.`, [
      'h',
    ]);
  }

  const { rows } = coneOffsets(cones);
  const G = new SparseBuilder();
  const h = new Float64Array(rows);
  h.set(b);
  readTriplets(data.A, 'A', b.length, c.length, (i, j, value) => G.add(i, j, value));
  const firstOf = new Map<number, number>();
  const sides = map.map(([row, weight], i) => (weight === 1 ? 0 : firstOf.has(row) ? -1 : (firstOf.set(row, i), 1)));
  const [inG, inH, inP] = [new SymmetryCheck(), new SymmetryCheck(), new SymmetryCheck()];
  readTriplets(data.G, 'G', map.length, c.length, (i, j, value) => {
    G.add(map[i][0], j, map[i][1] * value);
    inG.add(`${map[i][0]} ${j}`, sides[i], value);
  });
  bounds.forEach((value, i) => {
    h[map[i][0]] += map[i][1] * value;
    inH.add(`${map[i][0]}`, sides[i], value);
  });
  inG.finish('G', 'is not symmetric in a semidefinite block');
  inH.finish('h', 'is not symmetric in a semidefinite block');

  const halves = new SparseBuilder();
  readTriplets(data.P, 'P', c.length, c.length, (i, j, value) => {
    halves.add(i, j, value / 2);
    halves.add(j, i, value / 2);
    inP.add(`${packedIndex(i, j)}`, i - j, value);
  });
  inP.finish('P', 'is not symmetric');
  const P = halves.build(c.length, c.length);
  if (!isConvex(P)) throw new InputError('is indefinite. Give a positive semidefinite matrix.', ['P']);
  return { P, c: Float64Array.from(c), G: G.build(rows, c.length), h, cones };
}

function parseJson(text: string, file: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = Number(/position (\d+)/.exec(messageOf(error))?.[1] ?? text.length);
    const before = text.slice(0, position).split('\n');
    const place = { file, line: before.length, column: before[before.length - 1].length + 1 };
    throw new InputError('This is not valid JSON. Look for a missing comma, quote or bracket.', [], place);
  }
}

/** Reads the JSON form: minimise x'Px / 2 + c'x subject to A x = b and h - G x in the cone `dims`. */
export function readConicJson(text: string, file: string): ConicProblem {
  const data = parseJson(text, file);
  try {
    return readProblem(mapping(data, []));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const before = text.slice(0, Math.max(0, text.indexOf(`"${error.path[0]}"`))).split('\n');
    throw new InputError(error.detail, error.path, {
      file,
      line: before.length,
      column: before[before.length - 1].length + 1,
    });
  }
}
