// The delayed terms of a linear model, as they are written.
import type { Constants } from '../expr/compile.js';
import { shape, zeros, type Matrix } from '../linalg/matrix.js';
import { addScaled } from '../linalg/vector.js';
import type { Field } from '../params/field.js';
import { delayedItems, readLag, requireResolvable, type Lag } from './lags.js';
import { readColumns, readMatrices, type WrittenDynamics } from './matrices.js';
import type { DelayedTerm, Dynamics, MatrixKey } from './model.js';

const KEY_OF = { x: 'A', u: 'B' } as const;
export const sameLag = (a: Lag) => (b: Lag) => a.of === b.of && a.lag === b.lag;

/** Each lag above 0 once, states first and shortest first. */
export const distinctLags = (lags: readonly Lag[]): Lag[] =>
  [...new Map(lags.map(({ of, lag }) => [`${of} ${lag}`, { of, lag }])).values()]
    .filter(({ lag }) => lag > 0)
    .sort((a, b) => (a.of === b.of ? a.lag - b.lag : a.of === 'x' ? -1 : 1));

/** The same dynamics with a term, which may be zero, for each of these lags. */
export function withLags(dynamics: Dynamics, lags: readonly Lag[]): Dynamics {
  if (lags.length === 0) return dynamics;
  const blank = ({ of, lag }: Lag): DelayedTerm => ({
    of,
    lag,
    matrix: zeros(dynamics.A.rows, dynamics[KEY_OF[of]].cols),
  });
  return { ...dynamics, delayed: lags.map((lag) => dynamics.delayed?.find(sameLag(lag)) ?? blank(lag)) };
}

/** The matrix that acts on this lag. Lag 0 is A or B. */
export const matrixAt = (dynamics: Dynamics, lag: Lag): Matrix | undefined =>
  lag.lag === 0 ? dynamics[KEY_OF[lag.of]] : dynamics.delayed?.find(sameLag(lag))?.matrix;

const termsIn = (holder: Field): { of: Lag['of']; item: Field; field: Field }[] =>
  delayedItems(holder.at('delayed'), ['A', 'B']).flatMap((item) => {
    const signals = (['x', 'u'] as const).filter((of) => !item.at(KEY_OF[of]).missing);
    if (signals.length === 0) item.fail('delays nothing. Give A for the earlier state, or B for the earlier input.');
    return signals.map((of) => ({ of, item, field: item.at(KEY_OF[of]) }));
  });

/**
 * Reads the matrices and the delayed terms of `holder`, which is the model or a vertex or its nominal. A term of
 * `common` serves unless the holder has one for the same signal and lag. Terms with one lag add up.
 */
export function readDynamics(
  model: Field,
  [holder, common]: readonly [Field, Field?],
  fieldOf: (key: MatrixKey) => Field,
  variables?: Constants,
): WrittenDynamics {
  const [own, shared] = [termsIn(holder), common ? termsIn(common) : []];
  if (own.length + shared.length === 0) return readMatrices(fieldOf, variables);

  // Where A or B is left out, a delayed term stands in to give its size.
  const standIn = (key: MatrixKey): Field | undefined =>
    fieldOf(key).missing || fieldOf(key).value === 0
      ? [...own, ...shared].find(({ of }) => KEY_OF[of] === key)?.field
      : undefined;
  const base = readMatrices((key) => standIn(key) ?? fieldOf(key), variables);
  const { A, B } = base.dynamics;
  const steps = [base.evaluate];
  const read = ({ of, item, field }: (typeof own)[0]): DelayedTerm => {
    const expression = variables && field.expression(variables);
    if (expression) steps.push(expression.evaluate);
    const given = expression?.value ?? field.matrix();
    const [matrix, like] = of === 'x' ? [given, A] : [readColumns(field, given, A.rows), B];
    if (shape(matrix) !== shape(like))
      field.fail(`is ${shape(given)}, but ${KEY_OF[of]} is ${shape(like)}. Give the same size.`);
    return { of, lag: readLag(item, model.at('time').value === 'continuous', like.cols), matrix };
  };
  const terms = own.map(read);
  terms.push(...shared.map(read).filter((term) => !terms.some(sameLag(term))));
  requireResolvable((own.length > 0 ? holder : model).at('delayed'), terms);
  if (!standIn('A')) terms.push({ of: 'x', lag: 0, matrix: A });
  if (!standIn('B')) terms.push({ of: 'u', lag: 0, matrix: B });

  const blank = { ...base.dynamics, A: zeros(A.rows, A.cols), B: zeros(B.rows, B.cols) };
  const dynamics = withLags(blank, distinctLags(terms));
  const targets = terms.map((term) => (matrixAt(dynamics, term) as Matrix).data);
  function evaluate(): void {
    for (let i = 0; i < steps.length; i++) steps[i]();
    for (let i = 0; i < terms.length; i++) targets[i].fill(0);
    for (let i = 0; i < terms.length; i++) addScaled(targets[i], 1, terms[i].matrix.data);
  }
  evaluate();
  return { dynamics, evaluate };
}
