// Lets a controller that knows nothing of delays take a delayed model, by keeping earlier samples as further states.
import { LIMITS } from '../../../src/base/limits.js';
import { count } from '../../../src/base/text.js';
import type { BlockDefinition, BlockInstance, InputSpec, OutputSpec, Placement } from '../../../src/engine/block.js';
import type { Canvas, Shape } from '../../../src/engine/canvas.js';
import { copy } from '../../../src/linalg/vector.js';
import { augment, augmentedSize, storedSamples, type Stored } from '../../../src/models/augment.js';
import { fitHistories, historyParams } from '../../../src/models/history.js';
import type { Model } from '../../../src/models/model.js';
import { Field } from '../../../src/params/field.js';
import type { Params } from '../../../src/params/param.js';
import { liftParams, type Values } from './lift.js';
import { warnOfSampledDelay } from './past.js';

/** The controller's view: its parameters, and the samples that follow the present state, with their first values. */
interface View {
  readonly params: Values;
  readonly stored: readonly Stored[];
  readonly first: readonly number[];
}

/** The model and the histories are left unread at first, since each needs the others. */
type Outer = Values & { readonly model?: Model; readonly history: Field; readonly inputHistory: Field };

function viewOf(outer: Outer, own: Params, boundStored: boolean): View {
  const { model, history, inputHistory, ...rest } = outer;
  const plain = {
    ...rest,
    model,
    inputHistory: own.inputHistory?.read(model?.memory.u ? emptied(inputHistory) : inputHistory),
  };
  if (!model) {
    const idle = [history, ...(own.inputHistory ? [] : [inputHistory])].find((field) => !field.missing);
    return idle ? idle.fail('is for a model with delays. Remove it.') : { params: plain, stored: [], first: [] };
  }
  const pasts = fitHistories(
    {
      history: historyParams.history.read(history),
      inputHistory: historyParams.inputHistory.read(
        own.inputHistory && !model.memory.u ? emptied(inputHistory) : inputHistory,
      ),
    },
    model,
  );
  if (model.memory.x + model.memory.u === 0) return { params: plain, stored: [], first: [] };
  const size = augmentedSize(model);
  if (size > LIMITS.states)
    new Field(model, [...history.path.slice(0, -1), 'model'], history.scope).fail(
      `needs ${count(size, 'state')} to hold its delays; the limit is ${LIMITS.states}. Let this block step less often, or use a controller made for delays, such as mpc.sls.`,
    );
  const stored = storedSamples(model);
  const params = { ...liftParams(plain, model, stored, boundStored), model: augment(model, stored) };
  const newest = new Field(pasts.u.samples.slice(0, model.inputs), inputHistory.path, inputHistory.scope);
  return {
    params: model.memory.u ? { ...params, inputHistory: own.inputHistory?.read(newest) } : params,
    stored,
    first: stored.map(
      ({ of, lag, entry }) => pasts[of].samples[(lag - 1) * (of === 'x' ? model.states : model.inputs) + entry],
    ),
  };
}

const emptied = ({ path, scope }: Field): Field => new Field(undefined, path, scope);

/** The shadow on the present state of a set of augmented states. */
export const shadow =
  (shape: Shape, states: number, size: number): Shape =>
  (direction) => {
    const whole = new Float64Array(size);
    whole.set(direction);
    return Array.from(shape(whole)).slice(0, states);
  };

function shadowing(canvas: Canvas, states: number, size: number): Canvas {
  return {
    get active() {
      return canvas.active;
    },
    draw: (layer, shapes) =>
      canvas.draw(layer, layer.plot ? shapes : shapes.map((shape) => shadow(shape, states, size))),
  };
}

/** Keeps `state` current around each call of the controller. Its own output is taken to be the input applied. */
function remembering(
  inner: BlockInstance,
  stored: readonly Stored[],
  state: Float64Array,
  x: Float64Array,
  u: Float64Array,
): BlockInstance {
  const current = (call?: (k: number) => void) => (k: number) => (copy(state, x), call?.(k));
  const { output = {} } = inner;
  return {
    metrics: inner.metrics?.bind(inner),
    dispose: inner.dispose?.bind(inner),
    output:
      typeof output === 'function'
        ? current(output)
        : Object.fromEntries(Object.entries(output).map(([port, call]) => [port, current(call)])),
    update(k) {
      copy(state, x);
      inner.update?.(k);
      for (let s = stored.length - 1; s >= 0; s--) {
        const { from } = stored[s];
        state[x.length + s] = from < state.length ? state[from] : u[from - state.length];
      }
    },
  };
}

const DETAILS = 'It takes a model with delays by keeping earlier samples as further states; see docs/delays.md.';

/**
 * For a controller that takes `model`, reads `x` and gives `u`. Weights, gains and bounds stay those of the present
 * state. `boundStored` repeats the bounds of x and u on the stored samples, for a controller that needs a bounded set.
 */
export function withDelays<P extends Params, I extends string, O extends string, M extends string, D, W>(
  definition: BlockDefinition<P, I, O, M, D, W>,
  { boundStored = false } = {},
): BlockDefinition<P & typeof historyParams, I, O, M, D, W> {
  const block = definition as unknown as BlockDefinition;
  const own = block.params ?? {};
  if (!own.model || own.history || !block.inputs?.x || !block.outputs?.u)
    throw new TypeError(`${block.type} must take a model and no history, read x and give u.`);
  const views = new WeakMap<Values, View>();
  function view(outer: Values): View {
    if (!views.has(outer)) views.set(outer, viewOf(outer as Outer, own, boundStored));
    return views.get(outer) as View;
  }
  const inside = <C extends Placement<Values, string, string>>(context: C): C => {
    const { params, stored } = view(context.params);
    return { ...context, params, sizes: { ...context.sizes, x: context.sizes.x + stored.length } };
  };
  /** Every port but x is as the controller sees it. */
  const ports = <S extends InputSpec<Values> | OutputSpec<Values>>(
    specs: Readonly<Record<string, S>> = {},
  ): Record<string, S> => {
    const setting = (value: unknown): unknown =>
      typeof value === 'function' ? (outer: Values, index: number) => value(view(outer).params, index) : value;
    const seen = (spec: S): S =>
      Object.fromEntries(Object.entries(spec).map(([key, value]) => [key, setting(value)])) as never;
    return Object.fromEntries(Object.entries(specs).map(([key, spec]) => [key, key === 'x' ? spec : seen(spec)]));
  };
  const unread = { fallback: undefined, read: (field: Field) => field };

  const wrapped: BlockDefinition = {
    ...block,
    details: [block.details, DETAILS].filter(Boolean).join(' '),
    params: {
      ...own,
      model: { ...own.model, read: (field) => own.model.read(field.within({ augmenting: true })) },
      history: { ...historyParams.history, ...unread },
      inputHistory: { ...(own.inputHistory ?? historyParams.inputHistory), ...unread },
    },
    inputs: ports(block.inputs),
    outputs: ports(block.outputs),
    design(context) {
      const { model } = context.params as Outer;
      if (model) warnOfSampledDelay(context, model);
      const present = (port: string, ends: ArrayLike<number>): number[] =>
        Array.from(ends).slice(0, context.sizes[port]);
      return block.design?.({
        ...inside(context),
        showBounds: (port, min, max) => context.showBounds(port, present(port, min), present(port, max)),
      });
    },
    prepare: (context) => block.prepare?.(inside(context)),
    create(context) {
      const { stored, first } = view(context.params);
      const { x } = context.inputs;
      if (stored.length === 0) return block.create(inside(context));
      const state = Float64Array.of(...x, ...first);
      const canvas = shadowing(context.canvas, x.length, state.length);
      const inner = block.create({ ...inside(context), inputs: { ...context.inputs, x: state }, canvas });
      return remembering(inner, stored, state, x, context.outputs.u);
    },
  };
  return wrapped as never;
}
