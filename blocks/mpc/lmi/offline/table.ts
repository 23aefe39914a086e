// The off-line stage: nested invariant sets, each with its gains.
import { count } from '../../../../src/base/text.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { keep } from '../../../../src/engine/keep.js';
import { column, row, type Matrix } from '../../../../src/linalg/matrix.js';
import { sizeOf, type Model } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { Checks } from '../../../control/model-checks.js';
import { certify, describeFailure, growth, levelAt } from '../certificate.js';
import type { Certificate } from '../frame.js';
import { refuseEdge, robustGains } from '../gain.js';
import type { Form } from '../inequalities.js';
import { cheapest, ladder, MOST_RUNGS } from '../ladder.js';
import type { ScaledData } from '../scaled.js';
import { basisOf, requireFewInequalities, type LmiDesign, type LmiParams } from '../setup.js';

const MOST_ROWS = 200;

export const designStatesParam = param
  .matrix(
    `The states at which the table is designed, a row each, from the outside in; at most ${MOST_ROWS}. Default: up to ${MOST_RUNGS} sets, from where the constraints begin to matter to as far out as they allow, each the largest for its bound on the cost.`,
  )
  .optional();

export const BLEND_RULE =
  "The paper's blend assumes that each row's gain also shrinks the set outside it, which is often false. Where it is, the blend stops short, so that the level of that set falls at least half as far as under its own gain.";

export const TABLE_RULES =
  'A first state outside the table is infeasible if `designStates` were given. Otherwise the controller solves the on-line problem once, warns, and keeps that answer, as row 0, until it reaches the table. In `backup`, outside the table, it applies the outermost gain, limited to the input set. The table can be saved.';

/** This is stored, so its layout must not change. */
export interface Table {
  /** Outermost first. */
  readonly rows: readonly Certificate[];
  /** Nothing is constrained, and the one row serves every state. */
  readonly boundless: boolean;
}

export interface TableDesign extends LmiDesign {
  readonly form: Form;
  readonly table: Table;
  /** A first state outside the table is given a row of its own. */
  readonly extensible: boolean;
  /** For each row but the last, whether the gains of the next row shrink its set too. Only a blended law tests it. */
  readonly shrinking: readonly boolean[];
}

function fitStates({ reject }: Checks, model: Model, given: Matrix): Matrix {
  const [n, reason] = sizeOf(model, 'states');
  const states = n === 1 && given.rows === 1 ? column(given.data) : given;
  if (states.cols !== n) reject('designStates', `has rows of ${states.cols}, but ${reason}. Give a state in each row.`);
  if (states.rows > MOST_ROWS)
    reject('designStates', `has ${count(states.rows, 'row')}; the limit is ${MOST_ROWS}. Give fewer.`);
  return states;
}

function rowsAt({ reject }: Checks, data: ScaledData, form: Form, states: Matrix): Certificate[] {
  const rows: Certificate[] = [];
  for (let i = 0; i < states.rows; i++) {
    const [state, inside] = [row(states, i).data, rows.at(-1)];
    const refuse = (cause: string): never => reject('designStates', `has a state in row ${i + 1} that ${cause}`);
    if (!state.some(Boolean)) refuse('is zero. Remove it: the last set holds the origin.');
    if (inside && !(levelAt(inside, state) < 1 - 1e-6))
      refuse('is not inside the set of the row before. List the states from the outside in, as along one ray.');
    const found = certify(data, form, state, { inside });
    rows.push('status' in found ? refuse(`${describeFailure(found)}. Move it nearer the origin.`) : found);
  }
  return rows;
}

/** `blended` says that the law mixes the gains of neighbouring rows. */
export function designTable(
  context: DesignContext<LmiParams & { readonly designStates?: Matrix }, 'x', 'u'>,
  design: LmiDesign,
  form: Form,
  blended: boolean,
): TableDesign {
  const { model, designStates } = context.params;
  const { data } = design;
  const states = designStates && fitStates(context, model, designStates);
  requireFewInequalities(context, data, form);
  const variant = form.dilated ? 'dilated' : 'common';
  const table = keep<Table>(context, {
    version: 1,
    basis: { ...basisOf(model, design), variant, designStates: states },
    make() {
      robustGains(context, model, design, data, form, form.dilated ? undefined : 'dilated');
      if (states) return { rows: rowsAt(context, data, form, states), boundless: false };
      const base = cheapest(data, form) ?? refuseEdge(context);
      const rows = ladder(data, form, base);
      return rows.length > 0 ? { rows, boundless: false } : { rows: [base], boundless: true };
    },
  });
  const { rows } = table;
  const shrinking = rows.slice(1).map(({ gains }, i) => !blended || growth(data, { ...rows[i], gains }) <= 1 + 1e-7);
  return { ...design, form, table, extensible: !states, shrinking };
}
