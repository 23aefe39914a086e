// Solutions of the min-max inequalities that are kept, and the coordinates in which they are sought.
import { diagonalOf, identity, multiply, rescale, scale, symmetrise, type Matrix } from '../../../src/linalg/matrix.js';
import { inverse } from '../../../src/linalg/solve.js';
import { maxAbs } from '../../../src/linalg/vector.js';
import type { Problem } from '../../../src/optim/model/problem.js';
import { inverted } from '../shared/units.js';
import { congruent, frameOf } from './ellipsoid.js';
import { gainReader } from './gain.js';
import type { Feedback } from './inequalities.js';
import { inFrame, naturalGain, userGain, type ScaledData } from './scaled.js';

/** In the user's units. While the gains act on a state inside all the ellipsoids, the total cost is at most `cost`. */
export interface Certificate {
  /** One for all vertices, or one for each. */
  readonly gains: readonly Matrix[];
  /** Likewise. Each is the Q of x' Q⁻¹ x ≤ 1. */
  readonly ellipsoids: readonly Matrix[];
  readonly cost: number;
}

export interface Failure {
  readonly status: 'infeasible' | 'stalled';
  conflict(): string[];
}

export const enlarged = ({ gains, ellipsoids, cost }: Certificate, times: number): Certificate => ({
  gains,
  ellipsoids: ellipsoids.map((Q) => scale(Q, times * times)),
  cost: cost * times * times,
});

/** In natural units, the state is `size T z` and the input is `size` times the frame's. */
export class Frame {
  readonly data: ScaledData;

  constructor(
    data: ScaledData,
    readonly size = 1,
    readonly T = identity(data.units.x.length),
  ) {
    this.data = inFrame(data, T);
  }

  /** The frame in which the first ellipsoid is the unit ball. */
  static about(data: ScaledData, { ellipsoids: [Q] }: Pick<Certificate, 'ellipsoids'>): Frame {
    const natural = rescale(inverted(data.units.x), Q, inverted(data.units.x));
    const size = Math.sqrt(maxAbs(diagonalOf(natural)));
    return new Frame(data, size, scale(frameOf(natural), 1 / size));
  }

  /** Times z, this is the user's state. */
  get toUser(): Matrix {
    const { units } = this.data;
    return rescale(
      units.x,
      this.T,
      units.x.map(() => this.size),
    );
  }

  ellipsoid(Q: Matrix): Matrix {
    const per = this.data.units.x.map((unit) => 1 / (unit * this.size));
    return congruent(inverse(this.T), rescale(per, Q, per));
  }

  gains(gains: readonly Matrix[]): Matrix[] {
    return gains.map((K) => multiply(naturalGain(K, this.data.units), this.T));
  }

  solve(lmi: Problem, feedback: Feedback): Certificate | Failure {
    const { data, T, size } = this;
    const program = lmi.compile();
    const status = program.solve();
    const gains = status === 'optimal' ? gainReader(program, feedback, data)() : undefined;
    if (!gains) return { status: status === 'infeasible' ? status : 'stalled', conflict: () => program.conflict() };
    return {
      gains: gains.map((K) => userGain(multiply(naturalGain(K, data.units), inverse(T)), data.units)),
      ellipsoids: feedback.ellipsoids.map((Q) => congruent(this.toUser, symmetrise(program.value(Q)))),
      cost: program.value(feedback.gamma).data[0] * size * size,
    };
  }
}
