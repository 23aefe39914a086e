import { InputError, type Path, type Place } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { quote, suggest } from '../base/text.js';
import { readDesigns, type DesignSource } from '../engine/design-file.js';
import type { Diagram } from '../engine/diagram.js';
import {
  buildSystem,
  UNGUARDED,
  varySystem,
  type Designs,
  type Guard,
  type Signal,
  type System,
} from '../engine/system.js';
import { readNamedModel } from '../models/param.js';
import { emptyScope, Field } from '../params/field.js';
import { changesBetween } from './changes.js';
import { readDraws, type Draws } from './draws.js';
import { locate, placed, readDocument, type Document } from './document.js';
import { readExpectation, type Expectation } from './expectations.js';
import { NamedValues } from './named-values.js';
import { override, SET_FLAG } from './overrides.js';
import { readDiagram, type Catalogue } from './wiring.js';

export const FORMAT_VERSION = 1;
const KEYS = [
  '$schema',
  'version',
  'title',
  'description',
  'clock',
  'seed',
  'params',
  'models',
  'blocks',
  'wires',
  'record',
  'draws',
  'latin',
  'cases',
  'expect',
];

/** All that determines a scenario, as plain data. */
export interface ScenarioSource {
  readonly text: string;
  /** For messages. */
  readonly file: string;
  /** One of the scenario's `cases`. */
  readonly case?: string;
  /** Values by path, such as `{ 'clock.steps': 50 }`, set after the case's. */
  readonly set?: Readonly<Record<string, unknown>>;
  /** Off-line designs from `System.saveDesign`, to be used in place of making them again. */
  readonly design?: DesignSource;
  /** Lets the scenario run code of its own. No block does so yet. */
  readonly allowCode?: boolean;
}

function checkVersion(root: Field): void {
  if (!root.isMapping)
    root.fail(
      `is not a scenario: it ${root.missing ? 'is empty' : 'has no "key: value" lines'}. "loopwire new" offers some to start from.`,
    );
  const version = root.at('version').or(FORMAT_VERSION);
  if (version.integer({ min: 1 }) > FORMAT_VERSION)
    version.fail(`is ${quote(version.value)}, but this release reads up to ${FORMAT_VERSION}. Upgrade loopwire.`);
}

function applyOverrides(document: Document, { case: name, set = {}, file }: ScenarioSource): Document {
  const root = new Field(document.data, [], emptyScope());
  checkVersion(root);
  const cases = new Map(
    root
      .at('cases')
      .entries()
      .map(([key, field]) => [key, field.entries()]),
  );
  const changes = name === undefined ? [] : cases.get(name);
  if (!changes)
    throw new InputError(`has no case ${quote(name)}. ${suggest(name ?? '', [...cases.keys()])}`, [], { file });
  const varied = changes.reduce(
    (changed, [path, field]) => override(changed, path, field.value, locate(document, field.path)),
    document,
  );
  return Object.entries(set).reduce((changed, [path, value]) => override(changed, path, value, SET_FLAG), varied);
}

/** The whole scenario, in the scope of its params, its models and its clock. */
function withScope(data: unknown): Field {
  const [constants, models] = [new NamedValues(), new Map<string, Field>()];
  const unclocked = new Field(data, [], { ...emptyScope(), constants, models }).only(KEYS);
  const step = unclocked.at('clock').only(['dt', 'steps']).at('dt').or(1);
  constants.define('dt', step);
  for (const [name, field] of unclocked.at('params').entries()) constants.define(name, field);
  for (const name of constants.keys()) constants.get(name);
  const dt = step.number({ above: 0 });
  const named = unclocked.at('params').at('dt');
  if (!named.missing && named.number() !== dt)
    named.fail(`differs from clock.dt, which is ${dt}. Write "dt: dt" in the clock, or rename this.`);
  const root = unclocked.within({ dt, tickLength: dt });
  for (const [name, field] of root.at('models').entries()) models.set(name, field);
  return root;
}

/** A scenario whose outline has been checked. `compile` checks the rest. */
export class Scenario {
  readonly title: string;
  readonly description: string;
  readonly dt: number;
  readonly steps: number;
  readonly seed: number;
  /** The names of its cases. */
  readonly cases: readonly string[];
  /** @internal Those about this case. */
  readonly expectations: readonly Expectation[];
  /** @internal */
  readonly source: ScenarioSource;
  /** @internal */
  readonly catalogue: Catalogue;
  private document: Document;
  /** @internal */
  readonly root: Field;
  private knownDraws?: Draws;
  private readonly diagram: Diagram;

  /** @internal Use `readScenario`. */
  constructor(source: ScenarioSource, catalogue: Catalogue, settled?: Document) {
    this.source = source;
    this.catalogue = catalogue;
    this.document = settled ?? readDocument(source.text, source.file);
    try {
      if (!settled) this.document = applyOverrides(this.document, source);
      const root = (this.root = withScope(this.document.data));
      checkVersion(root);
      this.title = root
        .at('title')
        .or(source.file.replace(/^.*[\\/]/, ''))
        .text();
      this.description = root.at('description').or('').text().trim();
      this.dt = root.scope.dt;
      this.steps = root.at('clock').at('steps').integer({ min: 1, max: LIMITS.steps });
      this.seed = root.at('seed').or(1).integer({ min: 0, max: Number.MAX_SAFE_INTEGER });
      this.cases = root
        .at('cases')
        .entries()
        .map(([name]) => name);
      const expectations = root
        .at('expect')
        .items()
        .map((field) => readExpectation(field, this.cases));
      this.expectations = expectations.filter((expectation) => expectation.case === source.case);
      this.diagram = readDiagram(root, catalogue);
    } catch (error) {
      throw this.place(error);
    }
  }

  /** Checks the models, blocks and wires, and does each block's design. Runs of the result take `steps` and `seed`, and none of the `draws`. */
  compile(): Promise<System> {
    return this.build();
  }

  /** @internal With `designs` from another thread, the design work is not repeated. */
  async build(designs?: Designs): Promise<System> {
    try {
      const { scope } = this.root;
      for (const [name, field] of scope.models) readNamedModel(name, field);
      const { design } = this.source;
      const saved = design === undefined || designs ? undefined : readDesigns(design);
      const system = await buildSystem(this.diagram, scope, designs, saved);
      system.defaults = { steps: this.steps, seed: this.seed };
      this.recorded(system);
      void this.draws;
      return system;
    } catch (error) {
      throw this.place(error);
    }
  }

  /** @internal */
  get draws(): Draws {
    return (this.knownDraws ??= readDraws(this.root, this.seed));
  }

  /** @internal The same with other values, by path. Errors in them are said to be at `place`. */
  with(settings: Iterable<readonly [path: string, value: unknown, place?: Place]>): Scenario {
    let { document } = this;
    for (const [path, value, place = SET_FLAG] of settings) document = override(document, path, value, place);
    return new Scenario(this.source, this.catalogue, document);
  }

  /** @internal Compiles a scenario that `with` made of `origin`. Only what the changes reach is read and designed again. */
  async buildFrom(origin: Scenario, base: System, guard: Guard = UNGUARDED): Promise<System> {
    try {
      const unchanged = changesBetween(origin.root, this.root);
      const { scope } = this.root;
      // A model is read once for each description, so an unchanged one keeps its earlier description.
      for (const [name, field] of origin.root.scope.models)
        if (unchanged(field.path)) (scope.models as Map<string, Field>).set(name, field);
      const system = await varySystem(base, this.diagram, scope, unchanged, guard);
      system.defaults = { steps: this.steps, seed: this.seed };
      return system;
    } catch (error) {
      throw this.place(error);
    }
  }

  /** @internal The outputs that go into the trace and the report. */
  recorded({ signals }: System): readonly Signal[] {
    const record = this.root.at('record');
    if (record.missing) return signals;
    const byName = new Map(signals.map((signal) => [signal.name, signal]));
    const find = (field: Field): Signal =>
      byName.get(field.text()) ??
      field.fail(
        `is ${quote(field.value)}, which is not a whole output. ${suggest(field.text().replace(/\[.*/, ''), [...byName.keys()])}`,
      );
    return [...new Set(record.items().map(find))];
  }

  /** @internal */
  locate(path: Path): Place {
    return locate(this.document, path);
  }

  /** @internal Gives an `InputError` its place in the file. */
  place(error: unknown): unknown {
    return placed(error, this.document);
  }
}
