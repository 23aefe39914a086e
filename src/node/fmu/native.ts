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
  /** The latest warnings and errors of any FMU in this thread. */
  readonly log: string[];
}

const MOST_MESSAGES = 5;
const CONVERSION = /%[-+ #0]*\d*(?:\.\d+)?(hh?|ll?|z)?(.)/g;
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
  const log: string[] = [];
  const keep = (status: number, message: () => string): void => {
    if (status !== 0 && log.push(message().trim().slice(0, 1000)) > MOST_MESSAGES) log.shift();
  };
  const register = (callback: (...args: never[]) => void, types: string[]): unknown =>
    koffi.register(callback, koffi.pointer(koffi.proto('void', types)));
  const logger = register(
    (_: unknown, status: number, __: unknown, text: string | null) => keep(status, () => text ?? ''),
    ['void *', 'int', 'void *', 'str'],
  );
  const oldLogger = register(
    (_: unknown, __: unknown, status: number, ___: unknown, text: string | null, ...args: bigint[]) =>
      keep(status, () => format(koffi, text ?? '', args)),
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
  return Object.assign({ koffi, callbacks, logger, log }, { runtime });
}

let loaded: Native | undefined;
export const native = (): Native => (loaded ??= load());
