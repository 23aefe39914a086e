// The files that are generated from the blocks' declarations.
import { CATALOGUE } from '../src/node/catalogue.js';
import { describeBlock, describeNeed, type BlockDescription, type Item } from '../src/scenario/describe.js';
import { scenarioSchema } from '../src/scenario/schema.js';

const row = (...cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;

function page({ type, summary, details, guarantees, params, inputs, outputs, metrics }: BlockDescription): string {
  const rows = (role: string, items: readonly Item[]): string[] =>
    items.map(({ name, doc }) => row(`\`${name}\``, role, doc));
  const table = [
    row('name', 'kind', 'meaning'),
    row('---', '---', '---'),
    ...params.flatMap((param) => rows(`${param.kind}; ${describeNeed(param)}`, [param])),
    ...rows('**input**', inputs),
    ...rows('**output**', outputs),
    ...rows('**metric**', metrics),
  ];
  return [`## ${type}`, summary, details, guarantees && `**Guarantees.** ${guarantees}`, table.join('\n')]
    .filter(Boolean)
    .join('\n\n');
}

export function generatedFiles(): Record<string, string> {
  const blocks = Array.from(CATALOGUE.values(), describeBlock);
  const families = [...new Set(blocks.map(({ type }) => type.split('.')[0]))].map((family) => {
    const members = blocks.filter(({ type }) => type.startsWith(`${family}.`));
    return `- ${members.map(({ type }) => `[${type}](#${type.replace('.', '')})`).join(', ')}`;
  });
  const reference = [
    '# Blocks',
    '<!-- Written by "npm run generate" from the declarations in blocks/. -->',
    'Every block also takes `every` and `offset`, in ticks. [Scenarios](scenarios.md) says how to write numbers, sets and models.',
    families.join('\n'),
    ...blocks.map(page),
  ];
  return {
    'docs/blocks.md': `${reference.join('\n\n')}\n`,
    'scenario.schema.json': `${JSON.stringify(scenarioSchema(CATALOGUE))}\n`,
  };
}
