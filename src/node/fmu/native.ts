// koffi, and the functions that an FMU calls back. Each thread has them once, from its first FMU on.
import { createRequire } from 'node:module';
import { messageOf } from '../../base/errors.js';
import { short } from '../../base/text.js';

export type Koffi = typeof import('koffi');

export interface Native {
  readonly koffi: Koffi;
  /** The struct of callbacks of FMI 2.0, and the logger of 3.0. */
  readonly callbacks: unknown;
  readonly logger: unknown;
  readonly log: Log;
  /** A pointer to a C function that returns nothing, takes these types and calls this one. */
  callback(call: (...args: never[]) => void, types: (string | ReturnType<Koffi['struct']>)[]): unknown;
  /** Writes out what the C library has buffered of an FMU's printing. */
  flush(): void;
}

/** The instance that is being called. */
export interface Listener {
  /** Takes every message, of any status. */
  readonly echo?: (message: string) => void;
  /** The model has ended the simulation by other means than a status. */
  end(reason: string): void;
}

/** What the FMUs of this thread have logged since it was last emptied. */
export interface Log {
  /** The latest warnings and errors. */
  readonly messages: string[];
  listener?: Listener;
  /** The text is worked out only if somebody wants it. */
  add(status: number, message: () => string): void;
}

/** The most that koffi allows, and twice what a program's main thread usually has. Pages that are not used cost nothing. */
const STACK_BYTES = 16 * 2 ** 20;
const MOST_MESSAGES = 5;
/** Without the flag that is a space, since some FMUs pass finished text such as "100% sure" as the template. */
const CONVERSION = /%[-+#0]*\d*(?:\.\d+)?(hh?|ll?|z)?(\S)/g;
/** The logger of FMI 2.0 is variadic. Elsewhere such arguments are not passed as fixed ones are, and so are not read. */
const READS_ARGUMENTS = process.platform === 'linux' && process.arch.endsWith('64');
const [WHOLES, REALS] = READS_ARGUMENTS ? [6, 8] : [0, 0];

function format(koffi: Koffi, template: string, args: readonly (number | bigint)[]): string {
  const [wholes, reals] = [args.slice(0, WHOLES), args.slice(WHOLES)];
  let lost = false;
  return template.replace(CONVERSION, (written, size: string | undefined, kind: string) => {
    if (kind === '%') return kind;
    const value = /[efg]/i.test(kind) ? reals.shift() : /[dius]/.test(kind) ? wholes.shift() : undefined;
    if ((lost ||= value === undefined)) return written;
    if (/[efg]/i.test(kind)) return short(Number(value));
    const whole = BigInt(value ?? 0);
    if (kind === 's') return whole === 0n ? '' : String(koffi.decode(whole, 'char', -1));
    return String((kind === 'u' ? BigInt.asUintN : BigInt.asIntN)(/[lz]/.test(size ?? '') ? 64 : 32, whole));
  });
}

function load(): Native {
  let koffi: Koffi;
  try {
    koffi = createRequire(import.meta.url)('koffi') as Koffi;
  } catch (error) {
    throw new Error(
      `FMUs need the package koffi, which cannot be loaded: ${messageOf(error).split('\n')[0]}. Run "npm install koffi".`,
      { cause: error },
    );
  }
  try {
    koffi.config({ sync_stack_size: STACK_BYTES });
  } catch {
    // The program around us has used koffi already, and its setting stands.
  }
  const log: Log = {
    messages: [],
    add(status, message) {
      log.listener?.echo?.(message().trim());
      if (status !== 0 && log.messages.push(message().trim().slice(0, 1000)) > MOST_MESSAGES) log.messages.shift();
    },
  };
  const callback: Native['callback'] = (call, types) => koffi.register(call, koffi.pointer(koffi.proto('void', types)));
  const logger = callback(
    (_: unknown, status: number, __: unknown, text: string | null) => log.add(status, () => text ?? ''),
    ['void *', 'int', 'void *', 'str'],
  );
  const oldLogger = callback(
    (_: unknown, __: unknown, status: number, ___: unknown, text: string | null, ...args: bigint[]) =>
      log.add(status, () => format(koffi, text ?? '', args)),
    [
      'void *',
      'void *',
      'int',
      'void *',
      'str',
      ...new Array<string>(WHOLES).fill('uint64_t'),
      ...new Array<string>(REALS).fill('double'),
    ],
  );
  const runtime = koffi.load(process.platform === 'win32' ? 'msvcrt.dll' : null);
  const callbacks: unknown = koffi.alloc('void *', 5);
  koffi.encode(callbacks, 'void *', [oldLogger, runtime.symbol('calloc'), runtime.symbol('free'), null, null], 5);
  const fflush = runtime.func('int fflush(void *)');
  return { koffi, callbacks, logger, log, callback, flush: () => void fflush(null) };
}

let loaded: Native | undefined;
export const native = (): Native => (loaded ??= load());
