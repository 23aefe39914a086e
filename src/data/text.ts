// Bytes as text, however they were saved.
import { InputError } from '../base/errors.js';

export interface TextOptions {
  /** For a file that is neither UTF-8 nor UTF-16. */
  readonly encoding?: string;
  readonly onGuess?: () => void;
}

function decode(bytes: Uint8Array, { encoding = 'windows-1252', onGuess }: TextOptions): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // A wrong guess of the code page can spoil a title, but never a number.
    onGuess?.();
    return new TextDecoder(encoding).decode(bytes);
  }
}

/** Reads UTF-8, UTF-16 or a Windows code page. */
export function decodeText(bytes: Uint8Array, file: string, options: TextOptions = {}): string {
  const refuse = (detail: string): never => {
    throw new InputError(detail, [], { file });
  };
  if (String.fromCharCode(...bytes.subarray(0, 4)) === 'PK\x03\x04')
    refuse('is not a text file, but a workbook or another ZIP archive. Save the sheet as CSV.');
  const text = decode(bytes, options);
  return text.includes('\0') ? refuse('is not a text file. Check the path.') : text;
}
