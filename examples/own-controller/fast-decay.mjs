import { defineController, divide, gainPolicy, mul, param, sum } from 'loopwire/control';
import { boundOnEllipsoid, costFalls, staysFeasible } from 'loopwire/control';

export const fastDecay = defineController({
  type: 'mpc.fast-decay',
  summary: 'Min-max MPC whose bound on the cost also shrinks by a given factor in each step.',
  guarantees: 'If the first problem is feasible, so are all later ones, and the constraints hold.',
  params: { decay: param.number('That factor.', { above: 0, max: 1 }).default(0.95) },
  accepts: { model: 'polytopic', scaling: 'normalised' },

  problem(lmi, { model, rootQ, rootR, limits, params }, x) {
    const Q = lmi.symmetric(model.states);
    const Y = lmi.matrix(model.inputs, model.states);
    const gamma = lmi.scalar();
    lmi.minimize(gamma);
    lmi.psd([[1], [x, Q]], 'the state is in the ellipsoid');
    for (const { A, B } of model.vertices) {
      const rows = [
        [mul(params.decay, Q)],
        [sum(mul(A, Q), mul(B, Y)), Q],
        [mul(rootQ, Q), 0, gamma],
        [mul(rootR, Y), 0, 0, gamma],
      ];
      lmi.psd(rows, 'the cost falls');
    }
    boundOnEllipsoid(lmi, limits, Q, Y);
    return (value) => gainPolicy(divide(value(Y), value(Q)), value(Q));
  },
  promises: [staysFeasible, costFalls],
});
