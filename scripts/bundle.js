// Builds dist/ with esbuild. Bundling is what lets the command start in a fraction of a second.
import { chmodSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

/** Large, or with files of their own, and loaded only on demand. */
const ON_DEMAND = ['bullmq', 'elkjs', 'highs', 'ioredis', 'scs-solver', 'tinypool'];

const modules = {
  bundle: true,
  splitting: true,
  format: 'esm',
  target: 'node20',
  outdir: 'dist',
  write: false,
  metafile: true,
  legalComments: 'none',
  mainFields: ['module', 'main'],
};

const BUILDS = [
  // The library shares rxjs and xstate with its user's code.
  {
    ...modules,
    platform: 'neutral',
    entryPoints: { index: 'src/index.ts', node: 'src/node/index.ts' },
    chunkNames: 'library-[hash]',
    external: [...ON_DEMAND, 'rxjs', 'xstate', 'node:*'],
  },
  // The command and its workers hold their own copies, which load several times faster.
  {
    ...modules,
    platform: 'neutral',
    conditions: ['es2015', 'module'],
    minifyWhitespace: true,
    entryPoints: { cli: 'src/cli/main.ts', worker: 'src/node/worker.ts', relay: 'src/node/process/relay.ts' },
    chunkNames: 'command-[hash]',
    external: [...ON_DEMAND, 'node:*'],
    banner: {
      js: "import { createRequire as _require } from 'node:module'; const require = _require(import.meta.url);",
    },
  },
  {
    bundle: true,
    minify: true,
    target: 'es2022',
    outdir: 'dist',
    write: false,
    metafile: true,
    entryPoints: [
      { in: 'src/report/client/main.ts', out: 'report' },
      { in: 'src/report/client/style.css', out: 'report' },
    ],
    banner: { js: '/* Includes uPlot, Copyright (c) Leon Sorokin, under the MIT licence. */' },
  },
];

/** The licence and notice files of every package that has code in the bundles. */
function licences(results) {
  const inputs = results.flatMap(({ metafile }) =>
    Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs)),
  );
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []));
  const texts = [...folders].sort().flatMap((folder) =>
    readdirSync(folder)
      .filter((name) => /^(licen[cs]e|notice)/i.test(name))
      .map((name) => `# ${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(join(folder, name), 'utf8')}`),
  );
  return texts.join('\n\n');
}

export async function bundle() {
  const results = await Promise.all(BUILDS.map((options) => build(options)));
  const files = new Map(
    results.flatMap(({ outputFiles }) => outputFiles.map(({ path, text }) => [basename(path), text])),
  );
  files.set('THIRD-PARTY-LICENSES.txt', licences(results));
  mkdirSync('dist', { recursive: true });
  // Each file is replaced whole, so that a command that is running meanwhile never reads half of one.
  for (const [name, text] of files) {
    const draft = join('dist', `.${name}.${process.pid}`);
    writeFileSync(draft, text);
    renameSync(draft, join('dist', name));
  }
  for (const name of readdirSync('dist')) if (name.endsWith('.js') && !files.has(name)) rmSync(join('dist', name));
  chmodSync('dist/cli.js', 0o755);
}
