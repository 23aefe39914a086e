// Compiles the solver's core from AssemblyScript to WebAssembly, and wraps it in a module that any bundler can take.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SOURCE = 'src/optim/core';
const TARGET = 'src/optim/host/binary.js';
const FLAGS = [
  ...['--enable', 'simd', '--runtime', 'stub', '--use', 'abort='],
  ...['--optimizeLevel', '3', '--shrinkLevel', '1', '--noAssert', '--uncheckedBehavior', 'always'],
  // Warning 112 is about passing vectors to JavaScript, which no export does.
  ...['--disableWarning', '112'],
  // This keeps the names of functions, for profiles.
  '--debug',
];

const wrapped = (stamp, bytes) => `${stamp}
export function binary() {
  const text = '${Buffer.from(bytes).toString('base64')}';
  return globalThis.Buffer?.from(text, 'base64') ?? Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0));
}
`;

/** Does nothing if the sources, the compiler and this script are as they were. */
export async function assemble() {
  const sources = readdirSync(SOURCE, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const inputs = sources.sort().map((name) => join(SOURCE, name));
  const hash = createHash('sha256');
  for (const file of [...inputs, 'scripts/assemble.js', 'node_modules/assemblyscript/package.json'])
    hash.update(readFileSync(file));
  const stamp = `// Generated from ${SOURCE} (${hash.digest('hex')}).`;
  if (existsSync(TARGET) && readFileSync(TARGET, 'utf8').startsWith(stamp)) return;

  const { main } = await import('assemblyscript/asc');
  let bytes;
  const { error, stderr } = await main([`${SOURCE}/index.ts`, '--outFile', 'core.wasm', ...FLAGS], {
    writeFile: (_name, contents) => (bytes = contents),
  });
  if (error) throw new Error(`${SOURCE} does not compile:\n${stderr}`);
  writeFileSync(`${TARGET}.${process.pid}`, wrapped(stamp, bytes));
  renameSync(`${TARGET}.${process.pid}`, TARGET);
}
