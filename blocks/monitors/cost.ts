import { count } from '../../src/base/text.js';
import { defineBlock } from '../../src/engine/block.js';
import { addWeighted } from '../../src/linalg/diagonal.js';
import { copy } from '../../src/linalg/vector.js';
import * as param from '../../src/param.js';
import { fitWeight, sizeOfPort } from '../../src/params/param.js';
import { originOf, originParam } from './origin.js';

const KINDS = { x: ['states', 'outputs'], u: ['inputs'] } as const;

export const cost = defineBlock({
  type: 'monitor.cost',
  summary: 'Adds up a quadratic cost.',
  details:
    'Each signal is measured from its operating value, which is 0 unless `model` or `operatingPoint` gives another. With a wire into `r`, `x` is measured from that. `x` may be any signal, such as the outputs.',
  params: {
    Q: param.weight('The weight of `x`.').optional(),
    R: param.weight('The weight of `u`.').optional(),
    moveWeight: param.weight('The weight of the change of `u` in one step.').optional(),
    model: originParam('A linear model, from whose operating point the signals are measured.'),
    operatingPoint: param
      .group("Operating values, in place of the model's.", {
        x: param.perEntry('Of `x`.').optional(),
        u: param.perEntry('Of `u`.').optional(),
      })
      .default({}),
    inputHistory: param
      .perEntry('The input before the first step, from which the first move is measured. Default: its operating value.')
      .optional(),
  },
  inputs: {
    x: { size: ({ Q }) => Q?.size, optional: ({ Q }) => !Q },
    u: { size: ({ R, moveWeight }) => R?.size ?? moveWeight?.size, optional: ({ R, moveWeight }) => !R && !moveWeight },
    r: { size: 'x', labels: 'x', optional: true, setPoint: true, doc: 'The set-point of `x`.' },
  },
  metrics: {
    total:
      "The sum of `x'Qx + u'Ru + du' moveWeight du` over all rows, with `x` and `u` measured from their set-point or operating value. It is not multiplied by dt.",
  },
  roles: { total: 'cost' },
  quickDesign: true,
  design(context) {
    const { params, wired, reject } = context;
    const { Q, R, moveWeight, model, operatingPoint, inputHistory } = params;
    if (!Q && (wired.x || wired.r || !(R ?? moveWeight))) reject('Q', 'is missing. Give the weight of x.');
    if (!R && !moveWeight && wired.u) reject('R', 'is missing. Give the weight of u.');
    if (inputHistory && !moveWeight) reject('inputHistory', 'has no use without moveWeight. Add that, or remove this.');
    if (operatingPoint.x && wired.r) reject('operatingPoint.x', 'has no use beside a wire into r. Remove one.');
    const ports = { x: sizeOfPort(context, 'x'), u: sizeOfPort(context, 'u') };

    /** Undefined if the signal is measured from 0. */
    function origin(port: 'x' | 'u'): Float64Array | undefined {
      const [size] = ports[port];
      const ofModel = model && originOf(model, KINDS[port], ports[port]);
      if (model && !ofModel && !operatingPoint[port])
        reject(
          'model',
          `has no operating value for ${port}, which has ${count(size, 'entry', 'entries')} and is not its ${KINDS[port].join(' or ')}. Give operatingPoint.${port}.`,
        );
      return operatingPoint[port]?.fit(...ports[port], ofModel) ?? ofModel;
    }

    const [x0, u0] = [wired.x && !wired.r ? origin('x') : undefined, wired.u ? origin('u') : undefined];
    const before = inputHistory?.fit(...ports.u, u0) ?? u0 ?? new Float64Array(ports.u[0]);
    return {
      Q: Q && fitWeight(Q, ports.x),
      R: R && fitWeight(R, ports.u),
      S: moveWeight && fitWeight(moveWeight, ports.u),
      x0,
      u0,
      before,
    };
  },
  create({ design: { Q, R, S, x0, u0, before }, wired, inputs: { x, u, r } }) {
    const total = new Float64Array(1);
    const [target, last, dx, du] = [wired.r ? r : x0, before.slice(), x.slice(), u.slice()];
    return {
      update() {
        if (Q) addWeighted(total, Q, distance(dx, x, target));
        if (R) addWeighted(total, R, distance(du, u, u0));
        if (!S) return;
        addWeighted(total, S, distance(du, u, last));
        copy(last, u);
      },
      metrics: () => ({ total: total[0] }),
    };
  },
});

/** The signal less `from`, written into `out`; without `from`, the signal itself. */
function distance(out: Float64Array, signal: Float64Array, from: Float64Array | undefined): Float64Array {
  if (!from) return signal;
  for (let i = 0; i < out.length; i++) out[i] = signal[i] - from[i];
  return out;
}
