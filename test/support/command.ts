import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const shipped = (name) => join(ROOT, 'scenarios', `${name}.yaml`);

/** A fresh folder for one test, in which the built command runs. */
export function workspace(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'loopwire-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = (...parts) => resolve(folder, ...parts);
  for (const [name, content] of Object.entries(files)) writeFileSync(path(name), content);
  const read = (name) => readFileSync(path(name), 'utf8');
  const node = (...args) => spawnSync(process.execPath, args.map(String), { cwd: folder, encoding: 'utf8' });
  return {
    path,
    read,
    node,
    json: (name) => JSON.parse(read(name)),
    csv: (name) =>
      read(name)
        .trimEnd()
        .split('\n')
        .map((line) => line.split(',')),
    loopwire: (...args) => node(join(ROOT, 'dist', 'cli.cjs'), ...args),
  };
}

/** A scenario in format version 1. It must open unchanged in every release. */
export const ANTENNA = readFileSync(join(ROOT, 'test', 'data', 'antenna.yaml'), 'utf8');
