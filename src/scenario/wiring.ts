// The `blocks` and `wires` of a scenario or a subsystem, as a diagram.
import { quote, suggest } from '../base/text.js';
import { COMMON_KEYS, type AnyBlock } from '../engine/block.js';
import { Diagram } from '../engine/diagram.js';
import type { Field } from '../params/field.js';

/** Blocks by their type. */
export type Catalogue = ReadonlyMap<string, AnyBlock>;

export const SUBSYSTEM = 'subsystem';

const ports = (text: string): string[] => text.split(',').map((port) => port.trim());

function readSubsystem(field: Field, catalogue: Catalogue): Diagram {
  field.only([...COMMON_KEYS, 'blocks', 'wires', 'inputs', 'outputs']);
  const diagram = readDiagram(field, catalogue);
  for (const [name, targets] of field.at('inputs').entries()) {
    diagram.input(
      name,
      ...(Array.isArray(targets.value) ? targets.items() : [targets]).flatMap((target) => ports(target.text())),
    );
  }
  for (const [name, source] of field.at('outputs').entries()) diagram.output(name, source.text());
  return diagram;
}

function readBlock(field: Field, catalogue: Catalogue): AnyBlock | Diagram {
  if (!field.isMapping) field.fail(`is ${quote(field.value)}. Write it like { type: math.gain, K: 2 }.`);
  const type = field.at('type');
  const listing = '"loopwire blocks" lists the types.';
  if (type.missing) {
    const slip = field.entries().find(([key]) => suggest(key.split(':')[0], ['type'], ''));
    (slip?.[1] ?? type).fail(
      slip ? 'is not a known key. Write "type: ", with a space after the colon.' : `is missing. Add it; ${listing}`,
    );
  }
  const name = type.text();
  if (name === SUBSYSTEM) return readSubsystem(field, catalogue);
  return (
    catalogue.get(name) ??
    type.fail(
      `is ${quote(name)}, which is not a known type. ${suggest(name, [...catalogue.keys(), SUBSYSTEM], listing)}`,
    )
  );
}

export function readDiagram(holder: Field, catalogue: Catalogue): Diagram {
  const diagram = new Diagram();
  const members = holder.at('blocks').entries();
  if (members.length === 0) holder.at('blocks').fail('is missing. Add at least one block.');
  for (const [name, field] of members) diagram.place(name, readBlock(field, catalogue), field.value);
  for (const wire of holder.at('wires').items()) {
    const sides = typeof wire.value === 'string' ? wire.value.split('->') : [];
    if (sides.length !== 2)
      wire.fail(`is ${quote(wire.value)}. Write each wire on a line of its own, like "- plant.x -> mpc.x, cost.x".`);
    diagram.connect(sides[0], ...ports(sides[1]));
  }
  return diagram;
}
