// Reading users' files, and turning the system's errors into messages with a remedy.
import { closeSync, openSync, readSync } from 'node:fs';
import { InputError, messageOf } from '../base/errors.js';
import { count } from '../base/text.js';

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
function readBytes(file: string, limit: number): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const pieces: Buffer[] = [];
    for (let total = 0; total <= limit;) {
      const piece = Buffer.allocUnsafe(65_536);
      const length = readSync(descriptor, piece);
      if (length === 0) return Buffer.concat(pieces);
      pieces.push(piece.subarray(0, length));
      total += length;
    }
    throw new InputError(`is larger than ${count(limit, 'byte')}, which is the limit. Make it smaller.`, [], { file });
  } finally {
    closeSync(descriptor);
  }
}

function decode(bytes: Buffer, onGuess: () => void): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // A wrong guess of the code page can spoil a title, but never a number.
    onGuess();
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

/** Reads UTF-8, UTF-16 or Windows-1252 text. */
export function readText(file: string, limit: number, warn?: (message: string) => void): string {
  const guess = `Warning. ${file} is not UTF-8, so it is read as Windows-1252. If its text looks wrong, save it as UTF-8.`;
  const text = decode(
    withFile(file, () => readBytes(file, limit)),
    () => warn?.(guess),
  );
  if (text.includes('\0')) throw new InputError('is not a text file. Check the path.', [], { file });
  return text;
}
