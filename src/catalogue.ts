// Joins the scenario reader, which knows no particular block, to the blocks that we ship.
import { blocks } from '../blocks/index.js';
import type { AnyBlock } from './engine/block.js';
import { Scenario, type ScenarioSource } from './scenario/scenario.js';
import type { Catalogue } from './scenario/wiring.js';

export const CATALOGUE: Catalogue = new Map<string, AnyBlock>(Object.entries(blocks));

export interface ScenarioOptions extends Partial<Omit<ScenarioSource, 'text'>> {
  /** Types of block to add to the catalogue, or to put in place of ours. */
  readonly blocks?: readonly AnyBlock[];
}

/** Reads a scenario from YAML or JSON text. Throws an `InputError` that gives the line. */
export function readScenario(
  text: string,
  { blocks: own = [], file = 'scenario', case: name, set, design, allowCode }: ScenarioOptions = {},
): Scenario {
  const catalogue =
    own.length === 0 ? CATALOGUE : new Map([...CATALOGUE, ...own.map((block) => [block.type, block] as const)]);
  return new Scenario({ text, file, case: name, set, design, allowCode }, catalogue);
}
