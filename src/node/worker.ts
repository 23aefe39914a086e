// A worker thread of a study. It rebuilds the system from the scenario's text and the finished designs.
import { workerData } from 'node:worker_threads';
import { CATALOGUE } from '../catalogue.js';
import type { Designs } from '../engine/system.js';
import { Scenario, type ScenarioSource } from '../scenario/scenario.js';
import { runBatch, type Batch, type Span } from '../study/batch.js';
import type { Channels } from '../study/channels.js';

export interface Assignment {
  readonly source: ScenarioSource;
  readonly designs: Designs;
  readonly channels?: Channels;
}

// The pool puts its own data first.
const [, { source, designs, channels }] = workerData as [unknown, Assignment];
const system = await new Scenario(source, CATALOGUE).build(designs);

export default (span: Span): Batch => runBatch(system, span, channels);
