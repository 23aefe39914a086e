// Standard output. Node's stream for it takes milliseconds to load, so it serves only where a plain write will not do.
import { writeSync } from 'node:fs';

let stream: NodeJS.WriteStream | undefined;

/** A reader such as `head` may close the pipe early. */
function stop(error: NodeJS.ErrnoException): never {
  if (error.code === 'EPIPE') process.exit();
  process.stderr.write(`The output cannot be written: ${error.message}. Send it elsewhere.\n`);
  process.exit(1);
}

export function writeOut(text: string): void {
  let rest = Buffer.from(text);
  try {
    // A Windows console would misread the bytes.
    while (!stream && process.platform !== 'win32' && rest.length > 0) rest = rest.subarray(writeSync(1, rest));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') stop(error as NodeJS.ErrnoException);
  }
  if (rest.length > 0) (stream ??= process.stdout.on('error', stop)).write(rest);
}
