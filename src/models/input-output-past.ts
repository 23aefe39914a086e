// The state of an input-output model: its earlier outputs and then its earlier inputs, each newest first.
import { count } from '../base/text.js';
import type { ParamValues } from '../params/param.js';
import { measuredFrom, modelHistory } from './history.js';
import type { InputOutputModel } from './input-output.js';
import type { Model } from './model.js';

/** The parameters `history` and `inputHistory` of a block that has an input-output model. */
export const inputOutputHistories = {
  history: modelHistory('The outputs before the first step: a row each, newest first, or one value for all.'),
  inputHistory: modelHistory('The same for the inputs.'),
};

export interface InputOutputPast {
  /** From the operating point. */
  readonly state: Float64Array;
  /** Where the inputs start in it. */
  readonly lastInput: number;
}

/** The first state of an input-output model, from its absolute histories. It refuses any other kind of model. */
export function inputOutputPast(
  { reject }: { reject(param: string, detail: string): never },
  { model, history, inputHistory }: ParamValues<typeof inputOutputHistories> & { readonly model: Model },
): InputOutputPast {
  const { label, outputs, inputs, names, operatingPoint: point, orders } = model as Model & Partial<InputOutputModel>;
  if (!orders)
    return reject(
      'model',
      'is in state space, but this block needs an input-output model. Write it as { a: [...], b: [...] }.',
    );
  const y = history.fit(outputs, orders.y, `${label} remembers ${count(orders.y, 'output')}`, names.outputs, point?.y);
  const u = inputHistory.fit(
    inputs,
    orders.u,
    `${label} remembers ${count(orders.u, 'input')}`,
    names.inputs,
    point?.u,
  );
  return {
    state: Float64Array.of(...measuredFrom(y, point?.y).samples, ...measuredFrom(u, point?.u).samples),
    lastInput: orders.y * outputs,
  };
}

/** Moves the state of an input-output model on by a step that had this output and this input. */
export function advancePast({ state, lastInput }: InputOutputPast, y: Float64Array, u: Float64Array): void {
  for (let i = lastInput - 1; i >= 0; i--) state[i] = i < y.length ? y[i] : state[i - y.length];
  for (let i = state.length - 1; i >= lastInput; i--)
    state[i] = i < lastInput + u.length ? u[i - lastInput] : state[i - u.length];
}
