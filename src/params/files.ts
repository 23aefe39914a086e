// The files that a scenario names. Each is read once and kept, so that a study can hand it to its workers.
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count, quote } from '../base/text.js';
import type { Field } from './field.js';

/** Reads a file that lies in a folder, or throws an `InputError` about it. */
export type ReadFile = (folder: string, name: string, limit: number) => Uint8Array;

export interface NamedFile {
  /** Relative to the scenario's folder. */
  readonly name: string;
  readonly bytes: Uint8Array;
}

const ABSOLUTE = /^([a-z]:)?[\\/]/i;

/** With / between its parts, and no needless ones. `from` is the file in which the path is written. */
export function fileName(path: string, from = ''): string {
  const whole = ABSOLUTE.test(path) ? path : from.replace(/[^/]*$/, '') + path;
  const parts: string[] = [];
  for (const part of whole.split(/[\\/]/)) {
    if (part === '..' && parts.length > 0 && parts.at(-1) !== '..') parts.pop();
    else if (part !== '.') parts.push(part);
  }
  return parts.join('/');
}

export class Files {
  constructor(
    readonly contents = new Map<string, Uint8Array>(),
    readonly allowCode = false,
    /** Absent where there is no disk, or it is not the scenario's. */
    readonly disk?: { readonly folder: string; readonly read: ReadFile },
  ) {}

  /** The file whose path is this field's value. */
  open(field: Field, limit: number = LIMITS.dataBytes, from?: string): NamedFile {
    const name = fileName(field.text(), from);
    try {
      return { name, bytes: this.read(name, limit) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return field.fail(`is ${quote(field.value)}, but ${error.place?.file ?? 'it'} ${error.detail}`);
    }
  }

  /** For text that may or may not be a path. */
  find(path: string, from?: string): NamedFile | undefined {
    const name = fileName(path, from);
    try {
      return { name, bytes: this.read(name, LIMITS.dataBytes) };
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  /** Call this before anything of `what` is read or started. */
  requireCode(field: Field, what: string): void {
    if (!this.allowCode)
      field.fail(
        `names ${what}, which runs as code with all your rights. If you trust it, add --allow-code (in a program, allowCode: true).`,
      );
  }

  private read(name: string, limit: number): Uint8Array {
    const bytes = this.contents.get(name) ?? this.disk?.read(this.disk.folder, name, limit);
    if (!bytes)
      throw new InputError(
        'is not among the files that came with the scenario. Use loadScenario, or pass it in the option "files".',
      );
    if (bytes.length > limit)
      throw new InputError(`is larger than ${count(limit, 'byte')}, which is the limit. Make it smaller.`);
    this.contents.set(name, bytes);
    return bytes;
  }
}
