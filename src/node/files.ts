// Reading users' files, and turning the system's errors into messages with a remedy.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { InputError, messageOf } from '../base/errors.js';
import { count } from '../base/text.js';
import { decodeText } from '../data/text.js';

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'does not exist. Check the path.',
  EISDIR: 'is a folder. Give a file.',
  ENOTDIR: 'has a file where a folder should be. Check the path.',
  EEXIST: 'exists already. Choose another name.',
  EACCES: 'is not open to you. Check its permissions, or choose another place.',
  EPERM: 'is not open to you. Check its permissions, or choose another place.',
  EROFS: 'is on a read-only disk. Choose another place.',
  EFBIG: 'cannot grow any larger here. Raise the limit on the size of files, or choose another place.',
  ENOSPC: 'cannot be written, for the disk is full. Make room, or record fewer outputs.',
};

/** Does something with a file, and reports the system's refusal as an `InputError`. */
export function withFile<T>(file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (!syscall) throw error;
    throw new InputError(CAUSES[code ?? ''] ?? `cannot be used: ${messageOf(error)}. Check the path.`, [], { file });
  }
}

/** Reads piece by piece, since a pipe has no size to check beforehand. */
export function readBytes(file: string, limit: number): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const pieces: Buffer[] = [];
    const { size } = fstatSync(descriptor);
    for (let total = 0; Math.max(total, size) <= limit;) {
      const piece = Buffer.allocUnsafeSlow(total < size ? size - total : 65_536);
      const length = readSync(descriptor, piece);
      if (length === 0) return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
      pieces.push(piece.subarray(0, length));
      total += length;
    }
    throw new InputError(`is larger than ${count(limit, 'byte')}, which is the limit. Make it smaller.`, [], { file });
  } finally {
    closeSync(descriptor);
  }
}

/** Reads UTF-8, UTF-16 or Windows-1252 text. */
export function readText(file: string, limit: number, warn?: (message: string) => void): string {
  const guess = `Warning. ${file} is not UTF-8, so it is read as Windows-1252. If its text looks wrong, save it as UTF-8.`;
  const bytes = withFile(file, () => readBytes(file, limit));
  return decodeText(bytes, file, { onGuess: () => warn?.(guess) });
}
