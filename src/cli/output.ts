// Standard output. Node's stream for it takes milliseconds to load, so it serves only where a plain write will not do.
import { writeSync } from 'node:fs';
import { resultDescriptor } from '../node/fmu/stdout.js';

let stream: NodeJS.WriteStream | undefined;

/** A reader such as `head` may close the pipe early. */
function stop(error: NodeJS.ErrnoException): never {
  if (error.code === 'EPIPE') process.exit();
  process.stderr.write(`The output cannot be written: ${error.message}. Send it elsewhere.\n`);
  process.exit(1);
}

/** For a descriptor that has no stream. A full pipe is given a millisecond at a time to empty. */
function writeWaiting(descriptor: number, rest: Buffer): void {
  while (rest.length > 0) {
    try {
      rest = rest.subarray(writeSync(descriptor, rest));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return stop(error as NodeJS.ErrnoException);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

export function writeOut(text: string): void {
  if (resultDescriptor() !== 1) return writeWaiting(resultDescriptor(), Buffer.from(text));
  let rest = Buffer.from(text);
  try {
    // A Windows console would misread the bytes.
    while (!stream && process.platform !== 'win32' && rest.length > 0) rest = rest.subarray(writeSync(1, rest));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') stop(error as NodeJS.ErrnoException);
  }
  if (rest.length > 0) (stream ??= process.stdout.on('error', stop)).write(rest);
}
