// modelDescription.xml of FMI 2.0 and 3.0, in one form.
import { createRequire } from 'node:module';
import { InputError, messageOf } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import { quote } from '../../base/text.js';
import type { Refuse } from './archive.js';

export interface Variable {
  readonly name: string;
  readonly reference: number;
  /** As in the names of the functions that get and set it: Real, Float64, Boolean, ... */
  type: string;
  readonly causality: string;
  readonly variability: string;
  start?: string;
  /** Each is a size, or the reference of the variable that holds one. */
  readonly dimensions: { readonly size?: number; readonly reference?: number }[];
  /** What it reads at the same instant. Undefined means that it may read everything. */
  reads?: ReadonlySet<number>;
}

export interface Description {
  readonly version: 2 | 3;
  readonly token: string;
  readonly identifier: string;
  /** Its library can hold only one instance. */
  readonly single: boolean;
  readonly variables: readonly Variable[];
  /** Aliases too. */
  readonly byName: ReadonlyMap<string, Variable>;
}

type Attributes = Readonly<Record<string, string | undefined>>;

/** Calls `visit` with each element and the names of those around it. No entity is ever expanded or fetched. */
function scan(xml: string, refuse: Refuse, visit: (path: readonly string[], attributes: Attributes) => void): void {
  const { SaxesParser } = createRequire(import.meta.url)('saxes') as typeof import('saxes');
  const [parser, path] = [new SaxesParser(), [] as string[]];
  parser.on('opentag', ({ name, attributes }) => {
    if (path.push(name) > LIMITS.nesting)
      throw new Error(`it nests deeper than ${LIMITS.nesting} levels, which is the limit`);
    visit(path, attributes as Attributes);
  });
  parser.on('closetag', () => path.pop());
  try {
    parser.write(xml).close();
  } catch (error) {
    if (error instanceof InputError) throw error;
    refuse(`has a modelDescription.xml that cannot be read: ${messageOf(error).replace(/\.$/, '')}. Export it again.`);
  }
}

export function readDescription(xml: string, refuse: Refuse): Description {
  const top = new Map<string, Attributes>();
  const [variables, byName] = [[] as Variable[], new Map<string, Variable>()];
  const [outputs, states] = [[] as Attributes[], [] as string[]];
  let isOld = false;
  scan(xml, refuse, (path, attributes) => {
    const [tag, last] = [path[path.length - 1], variables[variables.length - 1]];
    const {
      name = '',
      valueReference,
      causality = 'local',
      variability = 'continuous',
      start,
      derivative,
    } = attributes;
    if (path.length === 1) isOld = !attributes.fmiVersion?.startsWith('3.');
    if (path.length <= 2) return void top.set(tag, attributes);
    if (path[1] === 'ModelStructure' && (tag === 'Output' || path[2] === 'Outputs') && tag !== 'Outputs')
      outputs.push(attributes);
    if (path[1] !== 'ModelVariables' || path.length > 4) return;
    if (derivative) states.push(derivative);
    if (path.length === 3) {
      const type = tag === 'Enumeration' ? 'Int64' : tag;
      variables.push({ name, reference: Number(valueReference), type, causality, variability, start, dimensions: [] });
      byName.set(name, variables[variables.length - 1]);
    } else if (tag === 'Alias') byName.set(name, last);
    else if (tag === 'Dimension')
      last.dimensions.push(start ? { size: Number(start) } : { reference: Number(valueReference) });
    else if (isOld && tag !== 'Annotations')
      Object.assign(last, { type: tag === 'Enumeration' ? 'Integer' : tag, start });
  });

  const { fmiVersion = '', guid, instantiationToken } = top.get('fmiModelDescription') ?? {};
  if (!/^[23]\./.test(fmiVersion)) refuse(`is of FMI version ${quote(fmiVersion)}. Export it as FMI 2.0 or 3.0.`);
  const { modelIdentifier: identifier = '', canBeInstantiatedOnlyOncePerProcess: single = '' } =
    top.get('CoSimulation') ??
    refuse(
      `is for ${top.has('ModelExchange') ? 'model exchange' : 'scheduled execution'} only, and so has no solver of its own. Export it for co-simulation.`,
    );

  // FMI 2.0 points to variables by their position, and 3.0 by their reference.
  const byKey = new Map(variables.map((variable, i) => [isOld ? i + 1 : variable.reference, variable]));
  const fixed = variables.filter(
    ({ causality, variability }) => /parameter$/i.test(causality) || /^(constant|fixed)$/.test(variability),
  );
  for (const variable of [...fixed, ...states.map((key) => byKey.get(Number(key)))])
    if (variable) variable.reads = new Set();
  for (const { index, valueReference, dependencies } of outputs) {
    const output = byKey.get(Number(isOld ? index : valueReference));
    if (output && dependencies !== undefined)
      output.reads = new Set(dependencies.match(/\d+/g)?.flatMap((key) => byKey.get(Number(key))?.reference ?? []));
  }
  return {
    version: isOld ? 2 : 3,
    token: guid ?? instantiationToken ?? '',
    identifier,
    single: /^(true|1)$/.test(single),
    variables,
    byName,
  };
}
