// Runs the examples in the docs as a user would: in another folder, against the built package.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { generatedFiles } from '../../scripts/reference.js';
import { LIMITS } from '../../src/base/limits.js';
import { grouped } from '../../src/base/text.js';
import { BUILTINS } from '../../src/expr/functions.js';
import { readScenario } from '../../src/index.js';
import { checkScenario } from '../../src/study/check.js';
import { ROOT, workspace } from '../support/command.js';

const read = (file) => readFileSync(join(ROOT, file), 'utf8');
const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const examples = (language) =>
  PAGES.flatMap((page) =>
    Array.from(read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms')), ([, text]) => [page, text]),
  );

test.each(examples('yaml'))('a scenario in %s passes its check', async (_, text) => {
  const rest = text.includes('clock:') ? '' : 'clock: { steps: 1 }\nblocks: { one: { type: source.step } }';
  expect((await checkScenario(readScenario(text + rest))).filter(({ passed }) => !passed)).toEqual([]);
});

test.each(examples('sh').filter(([, text]) => text.startsWith('npx loopwire')))(
  'the commands in %s succeed',
  (_, text) => {
    const { loopwire } = workspace();
    for (const line of text.trim().split('\n')) expect(loopwire(...line.split(' ').slice(2)).status, line).toBe(0);
  },
);

test('the programs type-check against the declarations, and print what their comments say', () => {
  const programs = examples('ts').map(([, text], i) => [`example${i}.mts`, text]);
  const { path, node } = workspace(Object.fromEntries(programs));
  const installed = path('node_modules', 'loopwire');
  mkdirSync(installed, { recursive: true });
  for (const name of ['package.json', 'dist']) cpSync(join(ROOT, name), join(installed, name), { recursive: true });
  cpSync(join(ROOT, 'scenarios'), path('scenarios'), { recursive: true });
  for (const name of Object.keys(JSON.parse(read('package.json')).dependencies))
    symlinkSync(join(ROOT, 'node_modules', name), path('node_modules', name), 'junction');

  const tsc = (...args) => node(join(ROOT, 'node_modules/typescript/bin/tsc'), ...args).stdout;
  expect(tsc('-p', ROOT, '--emitDeclarationOnly', '--outDir', join(installed, 'dist', 'types'))).toBe('');
  // Our own controllers are checked in the same way, which shows that an outsider could have written them.
  cpSync(join(ROOT, 'blocks', 'mpc'), path('mpc'), { recursive: true });
  writeFileSync(path('mpc', 'package.json'), '{ "type": "module" }');
  const controllers = readdirSync(path('mpc')).flatMap((name) => (name.includes('.') ? [] : `mpc/${name}/index.ts`));
  const files = [...programs.map(([file]) => file), ...controllers];
  expect(tsc('--strict', '--module', 'nodenext', '--target', 'es2023', ...files)).toBe('');
  expect(programs.length).toBeGreaterThan(5);
  for (const [file, text] of programs) {
    const { stdout, stderr } = node(file.replace('.mts', '.mjs'));
    expect(stderr + stdout).toBe(
      Array.from(text.matchAll(/console\.log.* \/\/ (.*\n)/g), ([, printed]) => printed).join(''),
    );
  }
});

test.each(Object.entries(generatedFiles()).map(([file, text]) => ({ file, text })))(
  '$file is current; "npm run generate" writes it',
  ({ file, text }) => {
    expect(read(file) === text).toBe(true);
  },
);

test('every link leads to a file', () => {
  const targets = PAGES.flatMap((page) =>
    Array.from(read(page).matchAll(/\]\(([^)#]+)/g), ([, link]) => join(ROOT, dirname(page), link)),
  );
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});

test('the stated limits and functions are the real ones', () => {
  const page = read('docs/scenarios.md');
  const stated = new Set(page.split('## Limits')[1].match(/\d[\d,]*\d/g));
  expect(stated).toEqual(new Set(Object.values(LIMITS).map(grouped)));
  const named = /entry by entry.*?\n\n/s
    .exec(page)[0]
    .match(/`[^`]+`/g)
    .flatMap((names) => names.slice(1, -1).split(' '));
  expect(named.filter((name) => !BUILTINS.has(name))).toEqual([]);
});
