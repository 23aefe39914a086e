import { defineBlock, type BlockInstance, type RunContext } from '../../engine/block.js';
import { once, unread } from '../../params/late.js';
import { boolean, type MatrixInput, type ParamValues } from '../../params/param.js';
import { checkPortNames } from '../ports.js';
import { FmuInstance } from './instance.js';
import { sharedLibrary } from './library.js';
import { openPackage } from './package.js';
import { portsRead, readPorts, readStarts, sizeOf, slotFinder } from './ports.js';

type Names = Readonly<Record<string, string | readonly string[]>>;
const PORTS = { type: 'object', additionalProperties: { type: ['string', 'array'], items: { type: 'string' } } };

const params = {
  path: unread<string>('The .fmu file, relative to the scenario.', 'path', { type: 'string' }),
  inputs: unread<Names>(
    'The variables of each input port. Default: all inputs, as `u`.',
    '{ port: [variable] }',
    PORTS,
  ).default(undefined as never),
  outputs: unread<Names>(
    'The variables of each output port. Default: all outputs, as `y`.',
    '{ port: [variable] }',
    PORTS,
  ).default(undefined as never),
  start: unread<Readonly<Record<string, MatrixInput | boolean>>>(
    'Values of parameters, and the start of states and inputs.',
    '{ variable: value }',
    { type: 'object' },
  ).default({}),
  feedthrough: boolean(
    'False reads every output before the inputs are set, whatever the model structure says.',
  ).default(true),
};
type Values = ParamValues<typeof params>;

const planOf = once((values: Values) => {
  const fmu = openPackage(values.path);
  const find = slotFinder(fmu, values.start);
  const [inputs, outputs] = [
    readPorts(values.inputs, 'input', fmu, find),
    readPorts(values.outputs, 'output', fmu, find),
  ];
  checkPortNames(values.inputs, values.outputs, [...inputs.keys()], [...outputs.keys()]);
  const reads = new Map(
    Array.from(outputs, ([port, slots]) => [port, values.feedthrough ? portsRead(slots, inputs) : []]),
  );
  return { fmu, inputs, outputs, reads, starts: readStarts(values.start, find) };
});

/** After this many steps in which an output has moved, but never when its inputs were set, it is taken to lag. */
const PATIENCE = 5;

function connect(
  instance: FmuInstance,
  { params: values, inputs, outputs, dt, warn }: RunContext<Values, string, string, void, void>,
): BlockInstance {
  const plan = planOf(values);
  const setters = new Map(
    Array.from(plan.inputs, ([port, slots]) => [port, instance.transfer('Set', slots, inputs[port])]),
  );
  const setAll = [...setters.values()];
  const ports = Array.from(plan.outputs, ([port, slots]) => {
    const [now, stepped] = [outputs[port], new Float64Array(sizeOf(slots))];
    const sets = (plan.reads.get(port) ?? []).flatMap((name) => setters.get(name) ?? []);
    const get = instance.transfer('Get', slots, now);
    const declared = slots.some(({ variable }) => variable.reads?.size);
    let silent = declared ? 0 : -Infinity;
    const isStepped = (): boolean => now.every((value, i) => value === stepped[i]);
    function output(): void {
      if (sets.length === 0) return now.set(stepped);
      const moved = silent >= 0 && !isStepped();
      for (let i = 0; i < sets.length; i++) sets[i]();
      get();
      if (silent >= 0 && !isStepped()) silent = -Infinity;
      else if (moved && ++silent === PATIENCE)
        warn(
          `The FMU says that ${port} reads its inputs at once, but so far it has changed only in steps. If those inputs vary, their direct effect comes one step late.`,
        );
    }
    const getStepped = instance.transfer('Get', slots, stepped);
    getStepped();
    now.set(stepped);
    return { port, output, getStepped };
  });
  let [steps, willing] = [0, true];
  return {
    output: Object.fromEntries(
      ports.map(({ port, output }) => [
        port,
        () => {
          if (!willing) throw new Error('The FMU has asked to end the simulation. Run fewer steps.');
          output();
        },
      ]),
    ),
    update() {
      for (let i = 0; i < setAll.length; i++) setAll[i]();
      willing = instance.step(steps++ * dt, dt);
      for (let i = 0; i < ports.length; i++) ports[i].getStepped();
    },
    dispose: () => instance.free(),
  };
}

export const fmu = defineBlock<typeof params, string, string, never, void, void>({
  type: 'plant.fmu',
  summary: 'A co-simulation FMU of FMI 2.0 or 3.0. It needs `--allow-code`.',
  details:
    'Row k holds the outputs at time k dt, and the inputs of that row are held over the step that follows. An output port waits for those input ports that the model structure says it reads. Each run has a new instance.',
  params,
  configure(values) {
    const { inputs, outputs, reads } = planOf(values);
    return {
      inputs: Object.fromEntries(Array.from(inputs, ([port, slots]) => [port, { size: sizeOf(slots) }])),
      outputs: Object.fromEntries(
        Array.from(outputs, ([port, slots]) => [port, { size: sizeOf(slots), feedthrough: reads.get(port) }]),
      ),
    };
  },
  prepare: ({ params: values }) => void sharedLibrary(planOf(values).fmu),
  create(context) {
    const { fmu, starts } = planOf(context.params);
    const instance = new FmuInstance(fmu, context.warn);
    try {
      instance.initialise(context.name, starts);
      return connect(instance, context);
    } catch (error) {
      instance.free();
      throw error;
    }
  },
});
