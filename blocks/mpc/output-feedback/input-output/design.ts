// The parameters of mpc.input-output, and what follows from them before any run.
import { count, grouped } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { rescale, shape, type Matrix } from '../../../../src/linalg/matrix.js';
import { sizeOf, type Dynamics, type Model } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { ParamValues } from '../../../../src/params/param.js';
import { commonParams } from '../../shared/common.js';
import { fitConstraints, halfSpaces, type Constraints, type HalfSpace } from '../../shared/constraints.js';
import { inverted } from '../../shared/units.js';
import { ordersOf, pastOf, pastParams } from './past.js';
import { emptyTheta, layoutOf, writeTheta, type Layout } from './incremental.js';
import { asFraction, fitPolynomial, MOST_DEGREE, MOST_TERMS, type Fraction, type Polynomial } from './polynomial.js';
import { designTerminal, REGULARISATION } from './terminal.js';

/** The most corner sequences, the most for which `exact` is the default, and the most entries of all multipliers. */
export const MOST = { horizon: 100, sequences: 1024, usualSequences: 64, multipliers: 20_000 };

const VARIANTS = ['exact', 'stagewise', 'joint', 'frozen'] as const;
export type Variant = (typeof VARIANTS)[number];

export const inputOutputParams = {
  ...commonParams,
  model: param.model('An input-output model, written with `a` and `b`.'),
  Q: param.weight("The weight of the output's error."),
  R: param.weight('The weight of the change of the input in one step.', { definite: true }),
  horizon: param.integer('The number of steps planned, N.', { min: 1, max: MOST.horizon }).default(5),
  variant: param
    .choice(
      `How the future of \`p\` is covered. Default: \`exact\` for an affine model with at most ${MOST.usualSequences} corner sequences, and otherwise \`stagewise\`.`,
      VARIANTS,
    )
    .optional(),
  terminalWeight: param
    .weight(
      `The weight P of the last state. Default: the least trace that bounds the cost from there on, with ${REGULARISATION} of their weights on all past outputs and inputs.`,
      { definite: true },
    )
    .optional(),
  K: param
    .matrix('The terminal gain: the change of the input is K times the error of the state. Default: designed with P.')
    .optional(),
  adaptation: param
    .number(
      "The share of the last prediction's error that is added to the estimate of a steady disturbance. 0 keeps none.",
      { min: 0, max: 1 },
    )
    .default(0.3),
  ...pastParams,
};

export type InputOutputParams = ParamValues<typeof inputOutputParams>;
type Context = DesignContext<InputOutputParams, 'x' | 'y' | 'p' | 'r', 'u' | 'cost'>;

/** All but `constraints` and `past` is in natural units. */
export interface InputOutputDesign {
  readonly layout: Layout;
  readonly variant: Variant;
  readonly fraction?: Fraction;
  readonly Q: Matrix;
  readonly R: Matrix;
  readonly P: Matrix;
  readonly K: Matrix;
  readonly bounds: Readonly<Record<'u' | 'du' | 'y', readonly HalfSpace[]>>;
  readonly constraints: Constraints;
  readonly past: Float64Array;
}

function chooseVariant(
  { params: { model, variant, horizon }, reject }: Context,
  { affine, terms }: Polynomial,
): Variant {
  const { corners, rate, min, max } = model.scheduling;
  const moves = rate.some((change, i) => change > 0 && max[i] > min[i]);
  if (variant === 'frozen' || terms.length === 1 || horizon === 1 || !moves) return 'frozen';
  const sequences = corners.length ** (horizon - 1);
  const chosen = variant ?? (affine && sequences <= MOST.usualSequences ? 'exact' : 'stagewise');
  if (chosen === 'exact' && !affine)
    reject(
      'variant',
      'is exact, but the model is not affine in each parameter, so its corners do not cover it. Use stagewise or joint.',
    );
  if (chosen !== 'stagewise' && sequences > MOST.sequences)
    reject(
      'horizon',
      `gives more than ${count(MOST.sequences, 'corner sequence')}, which is the limit. Shorten it, or use "variant: stagewise".`,
    );
  return chosen;
}

function requireFewMultipliers(
  { params: { horizon, model }, reject }: Context,
  variant: Variant,
  width: number,
  rows: number,
): void {
  const entries = (order: number): number => order * (2 * order + 1);
  const steps = horizon - 1;
  const joint =
    variant === 'joint' ? entries(width * steps) * model.vertices.length ** (steps / 2) : steps * entries(width);
  if (2 * joint + (rows * steps * horizon * entries(width)) / 2 > MOST.multipliers)
    reject(
      'horizon',
      `needs multipliers past the limit of ${grouped(MOST.multipliers)} entries. Shorten it, or bound fewer outputs.`,
    );
}

function thetaOf(dynamics: Dynamics, layout: Layout): Matrix {
  const theta = emptyTheta(layout);
  writeTheta(theta.data, dynamics, layout);
  return theta;
}

function polynomialOf(model: Model, layout: Layout): Polynomial | undefined {
  const [{ min, max, size }, at] = [model.scheduling, model.createDynamicsAt()];
  const theta = (point: readonly number[]): Matrix =>
    thetaOf(at(min.map((low, i) => low + ((point[i] + 1) / 2) * (max[i] - low))), layout);
  return fitPolynomial(theta, size);
}

export function designInputOutput(context: Context): InputOutputDesign {
  const { params, wired, reject, warn, showBounds } = context;
  const { model } = params;
  const orders = ordersOf(context, model);
  if (wired.x === wired.y)
    reject(
      '',
      `has ${wired.x ? 'wires into both x and y' : 'no wire into x or y'}. Wire the measurement to y, or else the past outputs and inputs to x.`,
    );
  if (wired.r && model.outputs > model.inputs)
    reject(
      'model',
      'has more outputs than inputs, so it cannot rest at every reference. Remove outputs, or the wire into r.',
    );
  const [Q, R] = [params.Q.fit(...sizeOf(model, 'outputs')), params.R.fit(...sizeOf(model, 'inputs'))];
  const constraints = fitConstraints(params.constraints, model);
  if (constraints.x) reject('constraints.x', 'bounds a state that is only past outputs and inputs. Bound y and u.');
  if (constraints.du?.b.some((bound) => !(bound > 0)))
    reject('constraints.du', 'does not have zero strictly inside, so the input can never rest. Widen it.');
  for (const port of ['u', 'y'] as const) {
    const box = constraints[port]?.box;
    if (box) showBounds(port, box.min, box.max);
  }

  const layout = layoutOf(model, orders.y, Q, R);
  const { units } = layout;
  const scaled = (kind: 'u' | 'du' | 'y', sizes: Float64Array): HalfSpace[] =>
    halfSpaces(constraints[kind], `constraints.${kind}`, kind).map((space) => ({
      ...space,
      a: rescale([1], space.a, sizes),
    }));
  const bounds = { u: scaled('u', units.u), du: scaled('du', units.u), y: scaled('y', units.y) };
  const polynomial =
    polynomialOf(model, layout) ??
    reject(
      'model',
      `is not a polynomial in its parameters of degree ${MOST_DEGREE} or less, with at most ${MOST_TERMS} terms. Make each other term, such as 1/m, a parameter of its own.`,
    );
  const variant = chooseVariant(context, polynomial);
  const fraction = variant === 'joint' || variant === 'stagewise' ? asFraction(polynomial) : undefined;
  if (fraction) requireFewMultipliers(context, variant, fraction.parameters.length, bounds.y.length);

  if (params.K && (params.K.rows !== model.inputs || params.K.cols !== model.states))
    reject(
      'K',
      `is ${shape(params.K)}, but ${model.label} has ${count(model.inputs, 'input')} and a state of ${model.states} past values. Give a ${model.inputs}x${model.states} matrix.`,
    );
  const weights = { Q: rescale(units.y, Q, units.y), R: rescale(units.u, R, units.u) };
  const terminal =
    designTerminal({
      ...weights,
      layout,
      polynomial,
      vertices: model.vertices.map((vertex) => thetaOf(vertex, layout)),
      P: params.terminalWeight && rescale(units.x, params.terminalWeight.fit(...sizeOf(model, 'states')), units.x),
      K: params.K && rescale(inverted(units.u), params.K, units.x),
    }) ??
    (params.K
      ? reject(
          'K',
          'does not stabilise the model over the whole range of its parameters. Remove it, or check its sign: v = K x.',
        )
      : reject(
          'model',
          'is not robustly stabilisable with integral action: the inequalities admit no one gain for all p. Narrow the ranges, and check that a and b share no unstable root.',
        ));
  if (!terminal.valid)
    warn(
      'The terminal weight does not fall by the stage cost under the terminal gain, so stability is not guaranteed.',
    );
  const { P, K } = terminal;
  return { ...weights, layout, variant, fraction, P, K, bounds, constraints, past: pastOf(params, orders) };
}
