// Changes to a scenario by path, as `cases` and `--set` make them.
import { InputError, type Path, type Place } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count, quote, suggest } from '../base/text.js';
import { isMapping } from '../params/field.js';
import { readDocument, type Document } from './document.js';

type Holder = Record<string | number, unknown>;

const SEGMENT = /^([^[\]\s]+)((?:\[[1-9]\d*\])*)$/;
/** A mapping given for one of these changes the keys that it names, so that `clock: { steps: 5 }` keeps dt. */
const SECTIONS: readonly unknown[] = ['clock', 'params', 'models', 'blocks'];
export const SET_FLAG: Place = { file: '--set' };

export function parsePath(text: string, place: Place): Path {
  const path = text.split('.').flatMap((segment) => {
    const [, name, indices] = SEGMENT.exec(segment) ?? [];
    if (!name)
      throw new InputError(
        `${quote(text)} is not a path. Write it like blocks.plant.x0[2], counting from 1.`,
        [],
        place,
      );
    return [name, ...Array.from(indices.matchAll(/\d+/g), ([index]) => Number(index) - 1)];
  });
  if (path.length <= LIMITS.nesting) return path;
  throw new InputError(
    `${quote(text)} has more than ${LIMITS.nesting} parts, which is the limit. Shorten it.`,
    [],
    place,
  );
}

/** Nothing is changed in place, since an alias may share the value with another part of the scenario. */
function replace(document: Document, path: Path, value: unknown, place: Place): Document {
  const rebuild = (given: unknown, depth: number): unknown => {
    if (depth === path.length) return value;
    const step = path[depth];
    const fail = (length: number, detail: string): never => {
      throw new InputError(detail, path.slice(0, length), place);
    };
    const holder = (given ?? (typeof step === 'string' ? {} : undefined)) as Holder;
    if (typeof step === 'number') {
      if (!Array.isArray(holder))
        fail(depth, 'is not written as a list, so one entry cannot be set. Set the whole of it.');
      else if (step > holder.length) fail(depth, `has ${count(holder.length, 'item')}. Set one of them, or the next.`);
    } else if (!isMapping(holder))
      fail(depth, `is ${quote(holder)}, so it has no key ${quote(step)}. Set the whole of it.`);

    const known = Object.hasOwn(holder, step);
    const isName =
      depth === 1 && (path[0] === 'params' || (SECTIONS.includes(path[0]) && (path.length > 2 || value === null)));
    if (!known && isName) fail(2, `is not in the scenario. ${suggest(String(step), Object.keys(holder))}`);
    const inner = rebuild(known ? holder[step] : undefined, depth + 1);
    const places = [...(document.places.get(holder) ?? [])];
    if (!known || depth === path.length - 1) places.push([step, place]);

    const entries = Object.entries({ ...holder, [step]: inner }).filter(
      ([key]) => inner !== null || key !== String(step),
    );
    const copy = Array.isArray(holder) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
    document.places.set(copy, new Map(places));
    return copy;
  };
  return { ...document, data: rebuild(document.data, 0) };
}

/** Sets the value at a path such as `blocks.mpc.Q`. `null` removes it. */
export function override(document: Document, pathText: string, value: unknown, place: Place): Document {
  const path = parsePath(pathText, place);
  const { params } = document.data as Holder;
  if (!SECTIONS.includes(path[0]) && path[0] !== 'seed' && isMapping(params) && Object.hasOwn(params, path[0])) {
    throw new InputError(`is under params. Write params.${pathText}.`, path, place);
  }
  if (path.length > 1 || !SECTIONS.includes(path[0]) || !isMapping(value)) return replace(document, path, value, place);
  return Object.entries(value).reduce(
    (changed, [key, item]) => override(changed, `${pathText}.${key}`, item, place),
    document,
  );
}

/** Reads `path=value` settings, whose values are YAML. */
export function parseSettings(settings: readonly string[]): Record<string, unknown> {
  const values = new Map<string, unknown>();
  for (const setting of settings) {
    const [, path, text] = /^([^=]+)=(.+)$/s.exec(setting) ?? [];
    if (!path)
      throw new InputError(`${quote(setting)} is not path=value. Write it like --set clock.steps=50.`, [], SET_FLAG);
    values.delete(path.trim());
    try {
      values.set(path.trim(), readDocument(text, SET_FLAG.file).data);
    } catch (error) {
      // An expression such as [1 2]' is not YAML, and the shell has taken its quotes.
      if (!(error instanceof InputError)) throw error;
      values.set(path.trim(), text);
    }
  }
  return Object.fromEntries(values);
}
