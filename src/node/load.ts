import { LIMITS } from '../base/limits.js';
import { readScenario, type ScenarioOptions } from '../catalogue.js';
import type { Scenario } from '../scenario/scenario.js';
import { readText } from './files.js';

/** Reads a scenario file. Throws an `InputError` that gives the line. */
export function loadScenario(file: string, options: Omit<ScenarioOptions, 'file'> = {}): Scenario {
  return readScenario(readText(file, LIMITS.scenarioBytes), { ...options, file });
}
