// The parameters of mpc.quasi-min-max, and what follows from them and from its observer before any run.
import { LIMITS } from '../../../../src/base/limits.js';
import type { DesignContext } from '../../../../src/engine/block.js';
import { factorSemidefinite } from '../../../../src/linalg/decompose.js';
import { equal, multiply, type Matrix } from '../../../../src/linalg/matrix.js';
import { inverse } from '../../../../src/linalg/solve.js';
import { sizeOf } from '../../../../src/models/model.js';
import * as param from '../../../../src/param.js';
import type { ParamValues } from '../../../../src/params/param.js';
import { designRobust, type RobustDesign, type RobustParams } from '../../../observers/robust.js';
import { robustGains } from '../../lmi/gain.js';
import { designLmi, lmiParams, type LmiDesign } from '../../lmi/setup.js';
import { fitGain } from '../../shared/common.js';
import { bestGain, cheapestPair, greatestRadius, type Pair } from './terminal.js';

export const quasiParams = {
  ...lmiParams,
  variant: param
    .choice('Whether a terminal gain takes over from the on-line problem.', ['two-stage', 'online'])
    .default('two-stage'),
  terminalAfter: param
    .integer("N, the first step at which it may. Default: when the observer's error has shrunk enough.", {
      min: 0,
      max: LIMITS.steps,
    })
    .optional(),
  terminalEllipsoid: param
    .weight(
      "P of the terminal set `x'P⁻¹x ≤ 1`. Default: designed together with `K`, for the least bound on the cost.",
      { definite: true },
    )
    .optional(),
  K: param.matrix('The terminal gain. Default: designed.').optional(),
};

export type QuasiParams = ParamValues<typeof quasiParams>;
type Context = DesignContext<QuasiParams, 'x' | 'p' | 'correction', 'u' | 'cost'>;

export interface Terminal extends Pair {
  readonly after: number;
}

export interface QuasiDesign extends LmiDesign {
  /** Whether the input `correction` is still to be added to the estimate. */
  readonly corrected: boolean;
  readonly firstGain: Matrix;
  readonly terminal?: Terminal;
}

const FILTERS = ['observer.extended-kalman', 'observer.moving-horizon', 'observer.disturbance'];
/** The share of the greatest radius to which the error must shrink by default, which leaves the design some room. */
const ROOM = 0.9;

function isCorrected({ wired, feeder, warn }: Context): boolean {
  const source = feeder('correction');
  if (!source || !(FILTERS.includes(source.type) || (source.params as { form?: string }).form === 'filter'))
    return wired.correction;
  warn(`${source.name} is a filter, whose x holds its correction already, so the input correction is not added again.`);
  return false;
}

/** The design of the observer behind `correction`, if its error is sure to shrink to zero. */
function shrinkingObserver({ feeder, reject }: Context): { design: RobustDesign; params: RobustParams } | undefined {
  const source = feeder('correction');
  if (source?.type !== 'observer.robust' || source.port !== 'correction') return undefined;
  const params = source.params as RobustParams;
  const checks = {
    reject: (key: string, detail: string) => reject('', `needs ${source.name}, whose ${key} ${detail}`),
    warn: () => undefined,
  };
  const design = designRobust(checks, params, source.wired.p);
  return design.bound.forced === 0 && (design.scheduled || params.model.vertices.length === 1)
    ? { design, params }
    : undefined;
}

function designTerminal(context: Context, { data }: LmiDesign): Terminal | undefined {
  const { params, reject, warn } = context;
  const { model, variant, terminalAfter } = params;
  const [P, K] = [params.terminalEllipsoid?.fit(...sizeOf(model, 'states')), fitGain(context, model, 'K', params.K)];
  const given = (['terminalEllipsoid', 'K', 'terminalAfter'] as const).find((key) => params[key] !== undefined);
  if (variant === 'online') return undefined;
  const observer = shrinkingObserver(context);
  if (!observer) {
    const lack = 'no scheduled observer.robust without noise or disturbance is wired into correction';
    if (P && K) warn(`The terminal set is not known to be invariant, since ${lack}.`);
    else if (given)
      reject(
        given,
        `cannot be completed to a terminal stage, since ${lack}. Wire one, or give both terminalEllipsoid and K.`,
      );
    return P && K && { P, K, after: terminalAfter ?? 0 };
  }

  const { L, decay, bound } = observer.design;
  const outputs = observer.params.model.vertices
    .map(({ C }) => C)
    .filter((C, j, all) => all.findIndex((other) => equal(other, C)) === j);
  const toError = inverse(factorSemidefinite(observer.design.P));
  const request = { data, corrections: outputs.map((C) => multiply(L, C, toError)), P, K };
  // With no first error there is no correction to outweigh, and the on-line problem is feasible for good.
  if (bound.initial === 0 && !P) return undefined;
  const { radius, share } = greatestRadius(request, bound.initial / ROOM ** 2 || 1);
  const stepsFor = (allowed: number): number =>
    Math.max(0, Math.ceil(Math.log(allowed / bound.initial) / Math.log(decay)));
  const after = terminalAfter ?? (radius > 0 ? stepsFor(ROOM * radius) : 0);
  const left = Math.max(bound.initial * decay ** after, 1e-100);
  const found = P ? bestGain(request, P, left) : radius > 0 ? cheapestPair(request, left, share) : undefined;
  if (found && !('level' in found && Number(found.level) > 1)) return { P: found.P, K: found.K, after };

  if (P && K) {
    warn('The inequalities do not show that K keeps the estimate in the terminal set, so it may leave again.');
    return { P, K, after };
  }
  if (terminalAfter !== undefined && radius > 1e-6 * left && radius < left)
    reject(
      'terminalAfter',
      `is too soon: the observer's corrections could still push the estimate out of the terminal set. Give ${stepsFor(radius)} or more.`,
    );
  if (given) reject(given, 'admits no invariant terminal set and gain. Remove it, and they will be designed together.');
  warn('No terminal set and gain were found, so the on-line problem acts throughout.');
  return undefined;
}

export function designQuasi(context: Context): QuasiDesign {
  const design = designLmi(context);
  const [firstGain] = robustGains(context, context.params.model, design, design.data, {});
  return { ...design, firstGain, corrected: isCorrected(context), terminal: designTerminal(context, design) };
}
