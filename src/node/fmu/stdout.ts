// An FMU may print on the process's standard output, where it would spoil the command's results. So the command keeps a
// copy of that descriptor for itself, and points the original at standard error.
import type { Koffi } from './native.js';

const [STDOUT, STDERR] = [1, 2];
const [F_SETFD, FD_CLOEXEC] = [2, 1];

let reserved = false;
let descriptor = STDOUT;

/** Called by the command, on its main thread. A program that uses the library keeps its standard output as it is. */
export const reserveStandardOutput = (): void => void (reserved = true);

/** Where results must be written to reach standard output. */
export const resultDescriptor = (): number => descriptor;

/** Call it before native code is loaded. It lasts until the process ends, since runtimes flush their buffers only then. */
export function divertNativeOutput(koffi: Koffi): void {
  if (!reserved || descriptor !== STDOUT || process.platform === 'win32') return;
  const libc = koffi.load(null);
  const copy = libc.func('int dup(int)')(STDOUT) as number;
  if (copy < 0) return;
  libc.func('int fcntl(int, int, ...)')(copy, F_SETFD, 'int', FD_CLOEXEC);
  libc.func('int dup2(int, int)')(STDERR, STDOUT);
  descriptor = copy;
}
