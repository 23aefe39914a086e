// The state of an input-output model: its earlier outputs and then its earlier inputs, each newest first.
import { count } from '../../../../src/base/text.js';
import { history } from '../../../../src/models/history.js';
import type { InputOutputModel, Orders } from '../../../../src/models/input-output.js';
import type { Model } from '../../../../src/models/model.js';
import type { ParamValues } from '../../../../src/params/param.js';
import type { Checks } from '../../../control/model-checks.js';

export const pastParams = {
  history: history('The outputs before the first step: a row each, newest first, or one value for all.').default(0),
  inputHistory: history('The same for the inputs.').default(0),
};

export function ordersOf({ reject }: Checks, model: Model | InputOutputModel): Orders {
  if ('orders' in model) return model.orders;
  return reject(
    'model',
    'is in state space, but this block needs an input-output model. Write it as { a: [...], b: [...] }.',
  );
}

export function pastOf(
  params: ParamValues<typeof pastParams> & { readonly model: Model },
  { y, u }: Orders,
): Float64Array {
  const { label, outputs, inputs } = params.model;
  return Float64Array.of(
    ...params.history.fit(outputs, y, `${label} remembers ${count(y, 'output')}`).samples,
    ...params.inputHistory.fit(inputs, u, `${label} remembers ${count(u, 'input')}`).samples,
  );
}

/** Moves the state on by one step. `lastInput` is where its inputs start. */
export function remember(past: Float64Array, lastInput: number, y: Float64Array, u: Float64Array): void {
  for (let i = lastInput - 1; i >= 0; i--) past[i] = i < y.length ? y[i] : past[i - y.length];
  for (let i = past.length - 1; i >= lastInput; i--)
    past[i] = i < lastInput + u.length ? u[i - lastInput] : past[i - u.length];
}
