// Transfer functions, rewritten as the state-space model that the reader of linear models takes.
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import { zeros } from '../linalg/matrix.js';
import { Field } from '../params/field.js';
import { MATRIX_SCHEMA, NUMBER_SCHEMA, objectSchema, type MatrixInput, type NumberInput } from '../params/param.js';
import { LINEAR_PROPERTIES, pointSchema, type ModelInput, type PointInput } from './written.js';

type Polynomials = MatrixInput | readonly (readonly (readonly NumberInput[])[])[];

export interface TransferFunctionInput extends Pick<
  ModelInput,
  'time' | 'Ts' | 'discretisation' | 'inputs' | 'outputs'
> {
  /** The transfer function acts on the distance from this input and output. */
  readonly operatingPoint?: PointInput<'u' | 'y'>;
  /** Coefficients from the highest power down; or, for several signals, `num[output][input]`. */
  readonly num: Polynomials;
  /** The same, or one list for all. */
  readonly den: Polynomials;
  /** Of every input, in seconds. */
  readonly delay?: NumberInput;
}

const POLYNOMIALS = { anyOf: [MATRIX_SCHEMA, { type: 'array', items: { type: 'array', items: MATRIX_SCHEMA } }] };
/** These mean the same as in a state-space model. */
const PASSED_ON = ['time', 'Ts', 'discretisation', 'inputs', 'outputs'] as const;
const PROPERTIES = {
  ...{ num: POLYNOMIALS, den: POLYNOMIALS, delay: NUMBER_SCHEMA, operatingPoint: pointSchema(['u', 'y']) },
  ...Object.fromEntries(PASSED_ON.map((key) => [key, LINEAR_PROPERTIES[key]])),
};
export const TRANSFER_SCHEMA = objectSchema(PROPERTIES, ['num', 'den']);

export const isTransferFunction = (model: Field): boolean => !model.at('num').missing || !model.at('den').missing;

const isGrid = ({ value }: Field): boolean =>
  Array.isArray(value) && value.some((row) => Array.isArray(row) && row.some(Array.isArray));
const gridOf = (field: Field): Field[][] => (isGrid(field) ? field.items().map((row) => row.items()) : [[field]]);

function coefficients(field: Field): number[] {
  const all = Array.from(field.vector());
  return all.some(Boolean) ? all.slice(all.findIndex(Boolean)) : [];
}

/** One output's terms that have the same denominator, which share their states. */
interface Section {
  readonly output: number;
  /** Monic. */
  readonly den: readonly number[];
  /** By input, each as long as `den`. */
  readonly nums: Map<number, number[]>;
}

function readSections(model: Field): { sections: Section[]; outputs: number; inputs: number } {
  const [nums, dens] = [gridOf(model.at('num')), gridOf(model.at('den'))];
  const [outputs, inputs] = [nums.length, nums[0].length];
  if (Math.max(outputs, inputs) > LIMITS.states)
    model.at('num').fail(`has more than ${LIMITS.states} inputs or outputs, which is the limit. Reduce the model.`);
  const shared = !isGrid(model.at('den'));
  for (const key of shared ? ['num'] : ['num', 'den']) {
    const grid = key === 'num' ? nums : dens;
    if (grid.length !== outputs || grid.some((row) => row.length !== inputs))
      model
        .at(key)
        .fail(
          `needs ${count(outputs, 'row')} of ${count(inputs, 'list')}: a row for each output, and in it a list of coefficients for each input.`,
        );
  }
  const sections = new Map<string, Section>();
  nums.forEach((row, output) =>
    row.forEach((above, input) => {
      const below = shared ? dens[0][0] : dens[output][input];
      const [num, den] = [coefficients(above), coefficients(below)];
      if (den.length === 0)
        below.fail('is zero. Give the coefficients of the denominator, from the highest power down.');
      if (num.length > den.length)
        above.fail(
          `has degree ${num.length - 1}, but the denominator has ${den.length - 1}. Give a proper transfer function.`,
        );
      if (num.length === 0) return;
      const monic = den.map((value) => value / den[0]);
      const key = `${output} ${monic.join()}`;
      const section = sections.get(key) ?? { output, den: monic, nums: new Map<number, number[]>() };
      section.nums.set(input, [
        ...new Array<number>(den.length - num.length).fill(0),
        ...num.map((value) => value / den[0]),
      ]);
      sections.set(key, section);
    }),
  );
  return { sections: [...sections.values()], outputs, inputs };
}

/** In observable canonical form: the first state of each section is its share of the output, less the direct term. */
export function realise(model: Field): Field {
  model.only(Object.keys(PROPERTIES));
  if (model.at('time').missing && model.at('Ts').missing)
    model.at('time').fail('is missing. Add "time: continuous" for powers of s, or "time: discrete" for powers of z.');
  const { sections, outputs, inputs } = readSections(model);
  const n = sections.reduce((total, { den }) => total + den.length - 1, 0);
  if (n === 0) model.fail('has no dynamics. Use a math.gain block for a constant.');
  if (n > LIMITS.states) model.fail(`needs ${count(n, 'state')}; the limit is ${LIMITS.states}. Reduce the model.`);
  const [A, B, C, D] = [zeros(n, n), zeros(n, inputs), zeros(outputs, n), zeros(outputs, inputs)];
  let first = 0;
  for (const { output, den, nums } of sections) {
    const order = den.length - 1;
    for (const [input, num] of nums) D.data[output * inputs + input] = num[0];
    if (order > 0) C.data[output * n + first] = 1;
    for (let i = 0; i < order; i++) {
      A.data[(first + i) * n + first] = 0 - den[i + 1];
      if (i + 1 < order) A.data[(first + i) * n + first + i + 1] = 1;
      for (const [input, num] of nums) B.data[(first + i) * inputs + input] = num[i + 1] - num[0] * den[i + 1];
    }
    first += order;
  }
  const seconds = model.at('delay').or(0).number({ min: 0 });
  if (seconds > 0 && D.data.some(Boolean))
    model.at('delay').fail('is for a strictly proper transfer function. Put a math.delay block before this one.');
  const passed = Object.fromEntries(PASSED_ON.map((key) => [key, model.at(key).value]));
  const operatingPoint = model.at('operatingPoint').only(['u', 'y']).value;
  const input = seconds > 0 ? { B: zeros(n, inputs), delayed: [{ seconds, B }] } : { B };
  return new Field({ A, C, D, ...input, ...passed, operatingPoint }, model.path, model.scope);
}
