import { param, row, tubeParams, type Matrix, type Setting, type Spaces, type Values } from 'loopwire/control';

/** For a single input, each row of a lone matrix is the gain of one vertex. */
function carryGains(given: readonly Matrix[], spaces: Spaces): Matrix[] {
  const [first] = given;
  const stacked = given.length === 1 && spaces.model.inputs === 1 && first.cols >= spaces.states;
  return (stacked ? Array.from({ length: first.rows }, (_, j) => row(first, j)) : given).map((K) => spaces.gain(K));
}

export const lpvParams = {
  disturbance: tubeParams.disturbance,
  solver: tubeParams.solver,
  horizon: param.horizon(10, 100),
  variant: param
    .choice(
      'Whether the planned offsets depend on the future p, are constant, or are constant and planned without knowing p at all.',
      ['scheduled', 'constant', 'robust'],
    )
    .default('scheduled'),
  tube: param
    .choice('Sections that move and scale, or whose every facet moves on its own.', ['homothetic', 'general'])
    .default('homothetic'),
  K: param
    .carried(param.matrices('The gain, or a list with one for each vertex. Default: they are designed.'), carryGains)
    .optional(),
  rate: param
    .perEntry("The most that each entry of p changes in a step; Inf for no bound. Default: the model's.", {
      min: 0,
      infinite: true,
    })
    .optional(),
};

export type LpvValues = Values<typeof lpvParams>;

export const isMeasured = ({ wired, params }: Setting<LpvValues>): boolean => wired.p && params.variant !== 'robust';
