import { dirname, resolve } from 'node:path';
import { LIMITS } from '../base/limits.js';
import { readWith, type ScenarioOptions } from '../catalogue.js';
import type { Scenario } from '../scenario/scenario.js';
import { CATALOGUE } from './catalogue.js';
import { readText } from './files.js';

export interface LoadOptions extends Omit<ScenarioOptions, 'file' | 'design'> {
  /** The path of a saved design. */
  readonly design?: string;
}

/** @internal */
export function openFiles(
  file: string,
  { design, ...options }: LoadOptions,
  warn?: (message: string) => void,
): Scenario {
  return readWith(CATALOGUE, resolve(dirname(file)).replaceAll('\\', '/'), readText(file, LIMITS.scenarioBytes, warn), {
    ...options,
    file,
    design: design === undefined ? undefined : { file: design, text: readText(design, LIMITS.problemBytes, warn) },
  });
}

/** Reads a scenario file. Throws an `InputError` that gives the line. */
export const loadScenario = (file: string, options: LoadOptions = {}): Scenario => openFiles(file, options);
