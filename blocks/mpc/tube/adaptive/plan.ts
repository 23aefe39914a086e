import type { Shape } from '../../../../src/engine/canvas.js';
import { setProduct } from '../../../../src/linalg/vector.js';
import { scaled, shifted } from '../../../../src/sets/basis.js';
import { blended, nearestBlend } from '../../../../src/sets/nearest.js';
import { times } from '../../../../src/sets/programme.js';
import { inverted } from '../../shared/units.js';
import { reaches } from '../shared/disturbance.js';
import { section } from '../shared/guarded.js';
import { inSection } from '../shared/sections.js';
import type { Ingredients } from './ingredients.js';

/** A solution, with all that is needed to go on playing it. */
export class TubePlan {
  /** The section that the next state should be in, from 1. */
  private next = 1;

  constructor(
    readonly ingredients: Ingredients,
    private readonly numbers: Float64Array,
    /** The margins that it was planned with, one for each step. */
    private readonly tightening: readonly Float64Array[],
    /** The size of each state's constraint. */
    private readonly sizes: Float64Array,
  ) {}

  /** The margin that was certified for so many steps from now, if it was. */
  margin(steps: number): Float64Array | undefined {
    return this.tightening[this.next + steps];
  }

  holds(x: Float64Array): boolean {
    // Past the last section, no more is promised than the constraints.
    return (
      this.next > this.tightening.length ||
      inSection(this.ingredients.facets, this.numbers, this.at(this.next), x, this.sizes)
    );
  }

  /** Blends the inputs of the section's vertices as the state blends the vertices. After the last section, K acts. */
  play(u: Float64Array, x: Float64Array): void {
    const { K, S } = this.ingredients;
    const at = this.at(this.next);
    if (this.next++ >= this.tightening.length) return setProduct(u, K, x);
    const perSize = inverted(reaches(S));
    const vertices = S.corners.points.map((point) => times(scaled(point, this.numbers[at + x.length]), perSize));
    const offset = times(shifted(x, -1, this.numbers.subarray(at, at + x.length)), perSize);
    const inputs = vertices.map((_, j) =>
      this.numbers.subarray(at + x.length + 1 + j * u.length).subarray(0, u.length),
    );
    u.set(blended(inputs, nearestBlend(vertices, offset)));
  }

  ahead(): Shape[] {
    const { S } = this.ingredients;
    return this.tightening.slice(this.next - 1).map((_, i) => {
      const at = this.at(this.next + i);
      return section(S, this.numbers.subarray(at), this.numbers[at + S.dimension]);
    });
  }

  private at(step: number): number {
    const { K, S } = this.ingredients;
    return K.rows + (step - 1) * (K.cols + 1 + K.rows * S.corners.points.length);
  }
}
