// The shared library of an FMU, unpacked and loaded.
import { join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { once } from '../../params/late.js';
import { discard, scratchFolder } from '../scratch.js';
import { native } from './native.js';
import type { Package } from './package.js';

export type Call = (...args: unknown[]) => number;

export interface Library {
  readonly resources: string;
  /** A function by its name after `fmi2` or `fmi3`. `types` are those of its arguments, with p for any pointer. */
  bind(name: string, types: string, result?: string): Call;
  unload(): void;
}

function* unpacked({ entries, binary }: Package): Generator<[string, Uint8Array]> {
  const beside = binary.replace(/[^/]*$/, '');
  yield ['resources/', new Uint8Array()];
  for (const [name, entry] of entries)
    if (name.startsWith(beside) || !/^(binaries|sources|documentation)\//.test(name)) yield [name, entry.read()];
}

/** A copy of its own, which so shares no global variable with any other. */
export function loadLibrary(fmu: Package): Library {
  const { koffi } = native();
  const known = new Map<string, Call>();
  const folder = scratchFolder(known, unpacked(fmu));
  let handle: ReturnType<typeof koffi.load>;
  try {
    handle = koffi.load(join(folder, fmu.binary));
  } catch (error) {
    const cause = messageOf(error).replaceAll(`${folder}/`, '');
    throw new Error(
      `Its binary cannot be loaded: ${cause}. See that it is for this processor, and that the libraries that it needs are installed.`,
      { cause: error },
    );
  }
  return {
    resources: join(folder, 'resources'),
    bind(name, types, result = 'int') {
      const spelt = types
        .split(' ')
        .map((type) => (type === 'p' ? 'void *' : type === 'texts' ? 'const char **' : type));
      if (!known.has(name)) known.set(name, handle.func(`fmi${fmu.version}${name}`, result, spelt) as Call);
      return known.get(name) as Call;
    },
    unload() {
      handle.unload();
      discard(folder);
    },
  };
}

export const sharedLibrary = once(loadLibrary);
