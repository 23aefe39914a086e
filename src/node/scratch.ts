// Temporary folders. All lie in one that the main thread removes, since a worker thread may be ended without notice.
import { randomUUID } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { withFile } from './files.js';

const KEY = 'loopwire scratch';

export function discard(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // Windows keeps a library that is loaded.
  }
}

/** Threads that start after this call share the folder. It is made only when something goes into it. */
export function scratchRoot(): string {
  const known = getEnvironmentData(KEY);
  if (typeof known === 'string') return known;
  const root = join(tmpdir(), `loopwire-${randomUUID()}`);
  setEnvironmentData(KEY, root);
  process.once('exit', () => discard(root));
  return root;
}

const unused = new FinalizationRegistry(discard);

/** A new folder that holds these files, and is removed once `owner` is gone. Their names must be safe. */
export function scratchFolder(owner: object, files: Iterable<readonly [name: string, bytes: Uint8Array]>): string {
  const root = scratchRoot();
  return withFile(root, () => {
    mkdirSync(root, { recursive: true, mode: 0o700 });
    const folder = mkdtempSync(join(root, 'files-'));
    unused.register(owner, folder);
    for (const [name, bytes] of files) {
      const isFolder = name.endsWith('/');
      mkdirSync(isFolder ? join(folder, name) : dirname(join(folder, name)), { recursive: true });
      if (!isFolder) writeFileSync(join(folder, name), bytes, { mode: 0o700 });
    }
    return folder;
  });
}

/** Whether a path, put in a folder, could lead out of it. */
export const isUnsafe = (name: string): boolean => /^[\\/]|:|\0|(^|[\\/])\.\.[ .]*([\\/]|$)/.test(name);
