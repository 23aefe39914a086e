// The files that a command reads, which none of its results may replace.
import { statSync, type Stats } from 'node:fs';
import { resolve } from 'node:path';
import type { Scenario } from '../../scenario/scenario.js';

/** The scenario's own file, its saved design, and all that it has named so far. */
export function inputsOf({ source, root }: Scenario): string[] {
  const { disk, contents } = root.scope.files;
  if (!disk) return [];
  const design = typeof source.design === 'object' ? [source.design.file] : [];
  return [source.file, ...design, ...Array.from(contents.keys(), (name) => resolve(disk.folder, name))];
}

function statusOf(file: string): Stats | undefined {
  try {
    return statSync(file);
  } catch {
    // A file that was handed over in memory need not have a usable name.
    return undefined;
  }
}

/** Returns a test of whether a file is one of these, under whatever name or link. */
export function amongFiles(files: Iterable<string>): (file: Stats) => boolean {
  let known: (Stats | undefined)[] | undefined;
  return ({ dev, ino, size }) =>
    (known ??= Array.from(files, statusOf)).some(
      (other) => other?.dev === dev && other.ino === ino && other.size === size,
    );
}

export const IS_INPUT =
  'is read by this command, and would be replaced by its results. Choose another place with --out.';
export const IS_FOREIGN =
  'exists already, and loopwire cannot tell that it wrote it. Move it away, or choose another place with --out.';
