import type { Command } from 'commander';
import { InputError } from '../base/errors.js';
import { quote, suggest } from '../base/text.js';
import { CATALOGUE } from '../node/catalogue.js';
import { describeBlock, describeNeed, type BlockDescription, type Item } from '../scenario/describe.js';
import { columns, print, printJson, wrapped } from './terminal.js';

const prose = (text: string, indent?: string): string[] => wrapped(text.replaceAll('`', ''), indent);

function manual({ type, summary, details, guarantees, params, inputs, outputs, metrics }: BlockDescription): string[] {
  const part = (title: string, lines: readonly string[]): string[] => (lines.length > 0 ? ['', title, ...lines] : []);
  const entries = (items: readonly Item[]): string[] =>
    items.flatMap(({ name, doc }) => [`  ${name}`, ...prose(doc, '      ')]);
  return [
    ...prose(`${type}: ${summary}`),
    ...(details ? ['', ...prose(details)] : []),
    ...part('Guarantees', prose(guarantees ?? '', '  ')),
    ...part(
      'Parameters',
      entries(params.map((param) => ({ ...param, name: `${param.name} (${param.kind}; ${describeNeed(param)})` }))),
    ),
    ...part('Inputs', entries(inputs)),
    ...part('Outputs', entries(outputs)),
    ...part('Metrics', entries(metrics)),
  ];
}

function blocks(type: string | undefined, { json }: { readonly json?: boolean }): void {
  const all = Array.from(CATALOGUE.values(), describeBlock);
  const exact = all.find((block) => block.type === type);
  if (exact) return json ? printJson(exact) : print(...manual(exact));
  const family = all.filter((block) => type === undefined || block.type.startsWith(`${type}.`));
  if (family.length === 0)
    throw new InputError(
      `${quote(type)} is not a type of block. ${suggest(type ?? '', [...CATALOGUE.keys()], '"loopwire blocks" lists them.')}`,
    );
  if (json) return printJson(family);
  print(
    ...columns(family.map((block) => [block.type, block.summary])),
    '',
    '"loopwire blocks TYPE" describes one. Every block also takes "every" and "offset", in ticks.',
  );
}

export function addBlocks(program: Command): void {
  program
    .command('blocks')
    .description("list the blocks, or show one's parameters, ports and guarantees")
    .argument('[type]', 'a type such as mpc.min-max, or a family such as mpc')
    .option('--json', 'print it as JSON')
    .action(blocks);
}
