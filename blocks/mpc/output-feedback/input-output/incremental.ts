// An input-output model in natural units, with the change v of the input as its input: y = Θ(p) [x; v].
import { diagonalOf, zeros, type Matrix } from '../../../../src/linalg/matrix.js';
import type { Dynamics, Model } from '../../../../src/models/model.js';
import { part, stack, sum, type Affine, type Operand } from '../../../../src/optim/model/affine.js';

export interface Layout {
  readonly outputs: number;
  readonly inputs: number;
  readonly states: number;
  /** Where the last input is in the state. The earlier outputs come before it. */
  readonly lastInput: number;
  /** The sizes at which an output and a change of an input cost 1, and the same for each state. */
  readonly units: Readonly<Record<'x' | 'y' | 'u', Float64Array>>;
}

export function layoutOf({ outputs, inputs, states }: Model, outputLags: number, Q: Matrix, R: Matrix): Layout {
  const [y, u] = [Q, R].map((weight) => diagonalOf(weight).map((cost) => 1 / Math.sqrt(cost || 1)));
  const lastInput = outputLags * outputs;
  const x = Float64Array.from({ length: states }, (_, i) =>
    i < lastInput ? y[i % outputs] : u[(i - lastInput) % inputs],
  );
  return { outputs, inputs, states, lastInput, units: { x, y, u } };
}

export const emptyTheta = ({ outputs, states, inputs }: Layout): Matrix => zeros(outputs, states + inputs);

export function writeTheta(
  theta: Float64Array,
  { C, D }: Dynamics,
  { outputs, inputs, states, lastInput, units }: Layout,
): void {
  for (let i = 0; i < outputs; i++) {
    const at = i * (states + inputs);
    for (let j = 0; j < states; j++) theta[at + j] = (C.data[i * states + j] * units.x[j]) / units.y[i];
    for (let j = 0; j < inputs; j++) {
      theta[at + states + j] = (D.data[i * inputs + j] * units.u[j]) / units.y[i];
      theta[at + lastInput + j] += theta[at + states + j];
    }
  }
}

export const rowsOf = (value: Affine, first: number, size: number): Affine => part(value, first, 0, size, value.cols);

/** The next state, once this step's output is y. Each column is advanced by itself. */
export function advance({ outputs, inputs, states, lastInput }: Layout, x: Affine, v: Operand, y: Operand): Affine {
  const u = sum(rowsOf(x, lastInput, inputs), v);
  return stack(y, rowsOf(x, 0, lastInput - outputs), u, rowsOf(x, lastInput, states - lastInput - inputs));
}
