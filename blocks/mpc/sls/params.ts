import { LIMITS, param, type Values } from 'loopwire/control';

const TERMINAL =
  'Bounds on the last state, measured from the target; or `invariant`: the largest set of the last state and the samples before it that K keeps within the constraints for ever.';

const terminalSet = param.either(
  'set or invariant',
  param.choice(TERMINAL, ['invariant']),
  param.carried(param.set(TERMINAL), (set, spaces) => spaces.stateSet(set)),
  (written) => written === 'invariant',
);

export const slsParams = {
  horizon: param
    .integer('The number of steps planned, T. Default: 6, plus the longest delay of the input.', {
      min: 1,
      max: LIMITS.horizon,
    })
    .optional(),
  variant: param
    .choice('The filter that covers the uncertainty. `sub-diagonal` is less cautious, and slower.', [
      'diagonal',
      'sub-diagonal',
    ])
    .default('diagonal'),
  disturbance: param.disturbance,
  terminalWeight: param
    .stateWeight(
      'The weight of the last states. Default: the Riccati solution, on the last state and the samples before it.',
    )
    .optional(),
  terminalSteps: param
    .integer('How many last states take `terminalWeight` in place of Q. Default: 1.', { min: 0 })
    .optional(),
  terminalSet: terminalSet.optional(),
  K: param
    .matrix(
      'The gain for `terminalSet: invariant`, on the state or on the state and its stored samples. Default: one is designed.',
    )
    .optional(),
  solver: param.solver,
};

export type SlsParams = Values<typeof slsParams>;
