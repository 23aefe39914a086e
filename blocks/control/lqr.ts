import { defineBlock } from '../../src/engine/block.js';
import * as param from '../../src/param.js';
import { riccati } from '../../src/linalg/riccati.js';
import { addQuadratic, setProduct } from '../../src/linalg/vector.js';
import { sizeOf } from '../../src/models/model.js';
import { requireStabilisable, warnOfMixedRates } from './model-checks.js';

export const lqr = defineBlock({
  type: 'control.lqr',
  summary: 'The linear-quadratic regulator.',
  details: "`u = K x`, where K minimises the sum of `x'Qx + u'Ru` over the steps of the nominal model.",
  guarantees:
    'It stabilises the nominal model, unless Q does not see a mode on the unit circle; then it warns. It knows nothing of constraints or uncertainty.',
  params: {
    model: param.model('The model. Only its nominal matrices are used.', { normBounded: true }),
    Q: param.weight('The weight of the state.'),
    R: param.weight('The weight of the input.', { definite: true }),
  },
  inputs: { x: { size: ({ model }) => model.states } },
  outputs: {
    u: { size: ({ model }) => model.inputs },
    cost: { size: 1, doc: "The nominal cost from here on, `x'Px`." },
  },
  design(context) {
    const { model, Q, R } = context.params;
    const weights = [Q.fit(...sizeOf(model, 'states')), R.fit(...sizeOf(model, 'inputs'))] as const;
    requireStabilisable(context, model, model.nominal);
    warnOfMixedRates(context, model);
    const solution = riccati(model.nominal.A, model.nominal.B, ...weights);
    if (!solution.stabilising)
      context.warn('Q does not see a mode on the unit circle, so the gain leaves that mode as it is.');
    return solution;
  },
  create: ({ design: { K, P }, inputs: { x }, outputs: { u, cost } }) => ({
    output() {
      setProduct(u, K, x);
      cost[0] = 0;
      addQuadratic(cost, 0, P, x);
    },
  }),
});
