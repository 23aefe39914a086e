// What a build offers and how it behaves, as plain data. scripts/record-release.js records a release with these
// functions, and the tests of that release apply them to the present build.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const alternatives = (schema) => [schema, ...(schema.anyOf ?? schema.oneOf ?? []).flatMap(alternatives)];

/** The JSON types and the choices that a schema accepts. */
const accepted = (schema) => [
  ...new Set(alternatives(schema).flatMap((one) => one.enum ?? one.type ?? ('const' in one ? one.const : []))),
];

/** Each key of a schema at any depth, as `constraints.u`, with what it accepts, its default and whether it is required. */
export function keysOf(schema, prefix = '') {
  const keys = {};
  for (const { properties = {}, required = [] } of alternatives(schema)) {
    for (const [key, inner] of Object.entries(properties)) {
      const name = prefix + key;
      const accepts = [...new Set([...(keys[name]?.accepts.split(' ') ?? []), ...accepted(inner)])].join(' ');
      keys[name] = { accepts, required: required.includes(key) || undefined, default: inner.default };
      // Models are recorded once, under `models`, and not again for each block that takes one.
      if (key !== 'model') Object.assign(keys, keysOf(inner, `${name}.`));
    }
  }
  return keys;
}

/** From the descriptions that `loopwire blocks --json` prints, and the JSON Schema of scenarios. */
export function blocksOf(descriptions, schema) {
  const names = (items) => items.map(({ name }) => name);
  const entries = descriptions.map(({ type, params, inputs, outputs, metrics, modes }) => {
    const { then } = schema.definitions.block.allOf.find((one) => one.if.properties.type.const === type);
    const keys = keysOf(then.$ref ? schema.definitions[type] : then);
    for (const common of ['type', 'every', 'offset']) delete keys[common];
    for (const { name, kind } of params) keys[name].kind = kind;
    const needed = names(inputs.filter(({ doc }) => !doc.includes('Optional')));
    return [type, { keys, inputs: names(inputs), needed, outputs: names(outputs), metrics: names(metrics), modes }];
  });
  return Object.fromEntries(entries);
}

export const formatOf = (schema) => ({
  ...keysOf(schema),
  ...keysOf(schema.properties.models.additionalProperties, 'models.'),
  ...keysOf(schema.properties.draws.additionalProperties, 'draws.'),
  ...keysOf(schema.properties.expect.items, 'expect.'),
});

const help = (root, ...command) =>
  execFileSync(process.execPath, [join(root, 'dist', 'cli.cjs'), ...command, '--help'], { encoding: 'utf8' });

export const commandsOf = (root) =>
  Array.from(help(root).matchAll(/^ {2}([a-z-]+) \[options\]/gm), ([, command]) => command);

/** A flag that takes a value ends in `=`. */
export const flagsOf = (root, command) =>
  Array.from(help(root, command).matchAll(/^ {2}(--[a-z-]+)( <)?/gm), ([, flag, value]) => (value ? `${flag}=` : flag));

/** The names of the types that a source file exports. */
export const typesOf = (file) =>
  Array.from(readFileSync(file, 'utf8').matchAll(/export (type )?\{([^}]*)\}/g)).flatMap(([, allTypes, names]) =>
    names
      .split(',')
      .map((name) => name.trim())
      .filter((name) => (allTypes ? name : name.startsWith('type ')))
      .map((name) => name.replace('type ', '')),
  );

/** JSON has no NaN and no infinities, so those become text. */
const rounded = (value) => (Number.isFinite(value) ? Number(value.toPrecision(9)) : String(value));

/** A short run: its status, and each controller's metrics and its `u` and `cost` at a few ticks. */
export function fingerprint(system, steps) {
  const simulation = system.start({ steps });
  const trace = simulation.record();
  const { status, steps: rows, metrics } = simulation.run();
  const ticks = [...new Set([0, 1, 2, rows >> 1, rows - 1])].filter((k) => k >= 0 && k < rows);
  const values = {};
  for (const { name, block } of system.netlist.nodes) {
    if (!/^(mpc|control)\./.test(block.type)) continue;
    for (const port of [`${name}.u`, `${name}.cost`]) {
      if (!system.signals.some((signal) => signal.name === port)) continue;
      const { cols, data } = trace.matrix(port);
      values[port] = ticks.flatMap((k) => Array.from(data.subarray(k * cols, (k + 1) * cols), rounded));
    }
    for (const key of Object.keys(block.metrics ?? {})) values[`${name}.${key}`] = rounded(metrics[`${name}.${key}`]);
  }
  return { steps, status, rows, values };
}
