// The stored form of off-line designs. docs/lmi-controllers.md describes it. Every later release must read version 1.
import { InputError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { fromRows, isMatrix, toRows, zeros } from '../linalg/matrix.js';
import { isMapping } from '../params/field.js';

const FORMAT = 'loopwire design';
const VERSION = 1;

/** One block's entry. `basis` and `result` are plain data: numbers, text, lists, mappings, vectors and matrices. */
export interface SavedDesign {
  readonly type: string;
  /** Of the layout of `basis` and `result`, which belongs to the type of block. */
  readonly version: number;
  /** What the design was made from. */
  readonly basis: unknown;
  readonly result: unknown;
}

/** The text of a file, alone or with its name for messages. */
export type DesignSource = string | { readonly text: string; readonly file: string };

export interface DesignFile {
  readonly file: string;
  readonly blocks: ReadonlyMap<string, SavedDesign>;
}

const mapValues = (mapping: object, change: (value: unknown) => unknown): Record<string, unknown> =>
  Object.fromEntries(Object.entries(mapping).map(([key, value]) => [key, change(value)]));

/** Into what JSON can hold, with nothing lost. */
function encode(value: unknown): unknown {
  if (Object.is(value, -0)) return { $number: '-0' };
  if (typeof value === 'number') return Number.isFinite(value) ? value : { $number: String(value) };
  if (value instanceof Float64Array) return { $vector: Array.from(value, encode) };
  if (isMatrix(value))
    return value.rows > 0 ? { $matrix: encode(toRows(value)) } : { $matrix: [], columns: value.cols };
  if (Array.isArray(value)) return value.map(encode);
  return isMapping(value) ? mapValues(value, encode) : value;
}

function decode(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(decode);
  if (!isMapping(value)) return value;
  if ('$number' in value) return Number(value.$number);
  if ('$vector' in value) return Float64Array.from(decode(value.$vector) as number[]);
  if (!('$matrix' in value)) return mapValues(value, decode);
  return 'columns' in value ? zeros(0, Number(value.columns)) : fromRows(decode(value.$matrix) as number[][]);
}

/** CRC-32 of the compact JSON with sorted keys, so that a file may be laid out anew but not changed. */
function checksum(content: unknown): string {
  const sorted = (value: unknown): string =>
    Array.isArray(value)
      ? `[${value.map(sorted).join()}]`
      : isMapping(value)
        ? `{${Object.keys(value)
            .sort()
            .map((key) => `${JSON.stringify(key)}:${sorted(value[key])}`)
            .join()}}`
        : JSON.stringify(value);
  let remainder = -1;
  for (const byte of new TextEncoder().encode(sorted(content))) {
    remainder ^= byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  }
  return (~remainder >>> 0).toString(16).padStart(8, '0');
}

export function writeDesigns(designs: ReadonlyMap<string, SavedDesign>): string {
  if (designs.size === 0)
    throw new InputError(
      'No block has an off-line design to save. mpc.offline, mpc.interpolated and mpc.prediction-dynamics have one, and so have controllers with a designState.',
    );
  const blocks: unknown = JSON.parse(JSON.stringify(encode(Object.fromEntries(designs))));
  const text = JSON.stringify({ format: FORMAT, version: VERSION, checksum: checksum(blocks), blocks }, undefined, 2);
  // A row of numbers goes on one line.
  return `${text.replace(/\[\n\s+([-+.,e\d\s]+?)\n\s+\]/g, (_, row: string) => `[${row.replace(/\s+/g, ' ')}]`)}\n`;
}

/** Whether the text begins as `writeDesigns` begins it, whatever has become of the rest. */
export const isDesignText = (text: string): boolean => text.includes(`"${FORMAT}"`) && /^\s*\{/.test(text);

export const SAVE_AGAIN = 'Save it again with "loopwire design".';

export function readDesigns(source: DesignSource): DesignFile {
  const { text, file } = typeof source === 'string' ? { text: source, file: 'the saved design' } : source;
  const fail = (detail: string): never => {
    throw new InputError(detail, [], { file });
  };
  const damaged = (cause: string): never => fail(`is damaged: ${cause}. ${SAVE_AGAIN}`);
  const foreign = (): never => fail('is not a saved design. Give a file that "loopwire design" has written.');
  /** Text that is cut short, or nested without end, makes these steps throw. */
  const attempt = <T>(step: () => T): T => {
    try {
      return step();
    } catch {
      return isDesignText(text) ? damaged('it is not whole JSON of the expected shape') : foreign();
    }
  };
  const root: unknown = typeof text === 'string' ? attempt(() => JSON.parse(text.trim())) : undefined;
  if (!isMapping(root) || root.format !== FORMAT) return foreign();
  const { version, blocks } = root;
  if (typeof version === 'number' && version > VERSION)
    fail(`has version ${quote(version)}, but this release reads up to ${VERSION}. Upgrade loopwire.`);
  if (version !== VERSION || !isMapping(blocks)) return damaged('it lacks its version or its blocks');
  if (attempt(() => checksum(blocks)) !== root.checksum) damaged('its content does not match its checksum');
  return { file, blocks: new Map(attempt(() => Object.entries(mapValues(blocks, decode)))) as DesignFile['blocks'] };
}
