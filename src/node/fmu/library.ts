// The shared library of an FMU, unpacked and loaded.
import { join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { discard, scratchFolder } from '../scratch.js';
import { native } from './native.js';
import { mendOpenModelica } from './openmodelica.js';
import type { Package } from './package.js';
import { divertNativeOutput } from './stdout.js';

export type Call = (...args: unknown[]) => number;

export interface Library {
  readonly resources: string;
  /** A function by its name after `fmi2` or `fmi3`. `types` are those of its arguments, with p for any pointer. */
  bind(name: string, types: string, result?: string): Call;
  /** Whether it has such a function. Tools leave out some that the standard asks for. */
  has(name: string): boolean;
  readonly afterInstantiation?: () => void;
  /** Set once any of its instances has returned Fatal. None of them may be called after that. */
  corrupt: boolean;
  /** How many instances use it. */
  users: number;
  unload(): void;
}

function* unpacked({ entries, binary }: Package): Generator<[string, Uint8Array]> {
  const beside = binary.replace(/[^/]*$/, '');
  yield ['resources/', new Uint8Array()];
  for (const [name, entry] of entries)
    if (name.startsWith(beside) || !/^(binaries|sources|documentation)\//.test(name)) yield [name, entry.read()];
}

/** A copy of its own, which so shares no global variable with any other. */
function loadLibrary(fmu: Package): Library {
  const { koffi } = native();
  divertNativeOutput(koffi);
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
  const symbol = (name: string): unknown => {
    try {
      return handle.symbol(name);
    } catch {
      return undefined;
    }
  };
  return {
    resources: join(folder, 'resources'),
    bind(name, types, result = 'int') {
      const spelt = types
        .split(' ')
        .map((type) => (type === 'p' ? 'void *' : type === 'texts' ? 'const char **' : type));
      if (!known.has(name)) known.set(name, handle.func(`fmi${fmu.version}${name}`, result, spelt) as Call);
      return known.get(name) as Call;
    },
    has: (name) => symbol(`fmi${fmu.version}${name}`) !== undefined,
    afterInstantiation: mendOpenModelica(fmu, symbol),
    corrupt: false,
    users: 0,
    unload() {
      handle.unload();
      discard(folder);
    },
  };
}

const shared = new WeakMap<Package, Library>();

/** The copy that this thread's instances share. A corrupt one is replaced. */
export function sharedLibrary(fmu: Package): Library {
  const known = shared.get(fmu);
  if (known && !known.corrupt) return known;
  const library = loadLibrary(fmu);
  shared.set(fmu, library);
  return library;
}

/** A library for one instance, which must give it back to `releaseLibrary`. */
export function acquireLibrary(fmu: Package): Library {
  const library = fmu.single ? loadLibrary(fmu) : sharedLibrary(fmu);
  library.users++;
  return library;
}

export function releaseLibrary(fmu: Package, library: Library): void {
  if (--library.users === 0 && (fmu.single || library.corrupt)) library.unload();
}
