import { defineBlock } from '../../../../src/engine/block.js';
import { keep } from '../../../../src/engine/keep.js';
import { addProduct, cell, copy, setProduct } from '../../../../src/linalg/vector.js';
import { commonOutputs } from '../../shared/common.js';
import { failoverModes } from '../../shared/failover.js';
import type { Failure } from '../frame.js';
import { robustGains } from '../gain.js';
import {
  ASSUMPTIONS,
  basisOf,
  CONSTRAINT_RULES,
  designLmi,
  limiterOf,
  lmiMetrics,
  lmiParams,
  robustInputs,
} from '../setup.js';
import { stageCost, watched } from '../watched.js';
import { choiceParams, fitChoices, MOST_ELLIPSOIDS, refuse, warnUnlessInvariant } from './choices.js';
import { designDynamics, type Dynamics } from './design.js';
import { createChooser } from './online.js';

const REDESIGNED =
  'The first state is outside the feasible set, so the design was made again for it. Give it as designState, to do that off line.';

export const predictionDynamics = defineBlock({
  type: 'mpc.prediction-dynamics',
  summary: 'Robust MPC that mixes a fast gain with a far-reaching one. A step is a small second-order cone programme.',
  details:
    'After Nguyen, "Improved Prediction Dynamics for Robust MPC". `u = K x + (L - K) v`, where v is predicted to follow the plant under L. Each step chooses the v with the least bound on the cost, which is `cost`, inside an invariant intersection of ellipsoids; near the origin v is zero. `saturated` clips u to its box, which uses more of the input but makes the bound very loose. ' +
    'It departs from the paper in maximising the sizes that are printed as minimised, in solving the on-line problem whole, since its split into parts is not exact, and in asking the saturated loops to contract. ' +
    `If the first state is infeasible and the set was left to the controller, it designs one for that state, and warns. There may be ${MOST_ELLIPSOIDS} ellipsoids. The design can be saved. ${CONSTRAINT_RULES} In \`backup\` it applies L, limited to the input set.`,
  guarantees: `If the first problem is feasible, ${ASSUMPTIONS}: every later problem is feasible, the constraints hold, \`cost\` falls by at least the stage cost, and the total cost is at most its first value. The state tends to zero if Q is positive definite.`,
  params: { ...lmiParams, ...choiceParams },
  inputs: robustInputs,
  outputs: {
    ...commonOutputs,
    v: { size: 'x', doc: "The controller's state." },
  },
  metrics: lmiMetrics,
  modes: failoverModes,

  design(context) {
    const { model, variant } = context.params;
    const design = designLmi(context);
    const choices = fitChoices(context, design);
    const dynamics = keep<Dynamics>(context, {
      version: 1,
      basis: { ...basisOf(model, design), ...choices },
      make() {
        const found = designDynamics(design.data, choices);
        if ('K' in found) return found;
        // A model that no gain can stabilise is the cause of whatever else went wrong.
        const common = variant === 'common';
        robustGains(context, model, design, design.data, { dilated: !common }, common ? 'intersection' : undefined);
        return refuse(context, found);
      },
    });
    if (dynamics.gauges.length > 0) warnUnlessInvariant(context, design.data, dynamics);
    return { ...design, choices, dynamics };
  },

  prepare: ({ design }) => ({ chooser: createChooser(design.data, design.dynamics), limiter: limiterOf(design) }),

  create(context) {
    const { design, prepared, inputs, outputs, canvas } = context;
    const [{ x }, { u, cost }, { data, choices }, { limiter }] = [inputs, outputs, design, prepared];
    const [v, e, bound] = [x.slice(), x.slice(), cell()];
    let { chooser } = prepared;
    let mayRedesign = !choices.L && !choices.ellipsoids && !choices.reference && !choices.designState;
    let failure: Failure | undefined;
    chooser.draw(canvas);

    function redesign(): void {
      const found = designDynamics(data, { ...choices, designState: x });
      if ('status' in found) failure = found;
      if (!('K' in found)) return;
      chooser = createChooser(data, found);
      chooser.draw(canvas);
      context.warn(REDESIGNED);
    }

    return watched(
      context,
      {
        solve() {
          let status = chooser.choose(x, v, bound);
          if (status !== 'optimal' && mayRedesign) {
            redesign();
            status = chooser.choose(x, v, bound);
          }
          mayRedesign = false;
          if (status !== 'optimal') return status;
          for (let i = 0; i < e.length; i++) e[i] = x[i] - v[i];
          setProduct(u, chooser.dynamics.K, e);
          addProduct(u, chooser.dynamics.L, v);
          if (chooser.dynamics.V) limiter.clip(u);
          if (!limiter.accept(u)) return 'stalled';
          copy(outputs.v, v);
          cost[0] = bound[0];
          return status;
        },
        backup() {
          setProduct(u, chooser.dynamics.L, x);
          limiter.clip(u);
        },
        conflict: () => (failure ?? chooser).conflict(),
      },
      { feasible: true, fall: stageCost(context) },
    );
  },
});
