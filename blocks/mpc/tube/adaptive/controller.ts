// One run of the adaptive controller: learn, try the update, and fall back rung by rung.
import { copy } from '../../../../src/linalg/vector.js';
import type { SolveStatus } from '../../../../src/optim/conic.js';
import { Polyhedron } from '../../../../src/sets/polyhedron.js';
import { rowsOf } from '../../../../src/sets/programme.js';
import { giveUp } from '../../shared/failover.js';
import type { Limiter } from '../../shared/limiter.js';
import { UNEXPLAINED, type Explains } from '../shared/audit.js';
import { reaches } from '../shared/disturbance.js';
import { Missing } from '../shared/gains.js';
import type { TubeContext } from '../shared/guarded.js';
import { brokenLimit } from '../shared/limits.js';
import { lawFor, type AdaptiveDesign, type AdaptiveParams } from './design.js';
import { costCannotRise, ingredientsFor, type Ingredients, type Workshop } from './ingredients.js';
import { FALSIFIED, type Belief } from './learning.js';
import type { Outcome } from './modes.js';
import { TubePlan } from './plan.js';
import { sizesOf, type AdaptiveProblem } from './problem.js';
import { Uncertainty } from './uncertainty.js';

export interface Prepared {
  readonly workshop: Workshop;
  readonly first: Ingredients;
  readonly problemFor: (sizes: readonly number[]) => AdaptiveProblem;
  readonly limiter: Limiter;
  readonly explains: Explains;
}

export type AdaptiveContext = TubeContext<AdaptiveParams, AdaptiveDesign, Prepared, 'estimate' | 'volume'>;

const STOPPED =
  'The data have ruled out every plant a second time. Learning stops, and the tube covers the whole polytope from now on.';

export class AdaptiveController {
  readonly counts = { solves: 0, backups: 0, stalls: 0, updates: 0, replays: 0 };
  /** What the data say, which may be ahead of what the plan rests on. */
  belief: Belief;
  plan?: TubePlan;
  learning: boolean;
  /** False once a step has left the sets that the plan's margins came from. */
  private trusted = true;
  private restarted = false;
  private status: SolveStatus = 'infeasible';
  private conflict: () => string[] = () => [];

  constructor(private readonly context: AdaptiveContext) {
    this.belief = context.prepared.first.belief;
    this.learning = context.params.learning;
  }

  /** Takes in the step from this state and input. Returns what it shows to be wrong with the assumptions, if anything. */
  observe(x: Float64Array, u: Float64Array): string | undefined {
    const { params, prepared, inputs } = this.context;
    if (!this.learning) {
      const fine = prepared.explains(params.model.vertices, x, u, inputs.x);
      this.trusted &&= fine;
      return fine ? undefined : UNEXPLAINED;
    }
    const { belief, falsified } = prepared.workshop.learner.learn(this.belief, x, u, inputs.x);
    this.belief = belief;
    if (!falsified) return undefined;
    this.trusted = false;
    if (!this.restarted) {
      this.restarted = true;
      return FALSIFIED;
    }
    this.learning = false;
    this.belief = prepared.first.belief;
    return STOPPED;
  }

  /** Writes the input. */
  act(): Outcome {
    const { plan, counts, context } = this;
    const current = plan?.ingredients ?? context.prepared.first;
    counts.solves++;
    const { first } = context.prepared;
    const retreats = !this.learning && current !== first;
    if (retreats && this.solve(first)) return { event: 'settled', cause: 'learning has stopped' };
    const refusal = retreats
      ? 'the whole polytope leaves no solution'
      : this.isNews(current)
        ? this.update(current)
        : undefined;
    if (refusal === '') {
      counts.updates++;
      return { event: 'accepted', cause: 'a new estimate passed Criterion 4' };
    }
    if (!refusal && this.solve(current)) return { event: 'settled', cause: 'there is too little news for an update' };
    if (refusal && ((this.learning && this.keepEstimate(current)) || this.solve(current))) {
      counts.backups++;
      return { event: 'refused', cause: refusal };
    }

    if (this.status !== 'infeasible') counts.stalls++;
    if (!plan || context.params.onFailure === 'stop') return giveUp(context, this.status, this.conflict);
    plan.play(context.outputs.u, context.inputs.x);
    context.prepared.limiter.clip(context.outputs.u);
    counts.backups++;
    counts.replays++;
    return { event: 'refused', cause: 'no problem was solved, so the last plan is played' };
  }

  private isNews(current: Ingredients): boolean {
    const { belief, context } = this;
    if (belief === current.belief) return false;
    if (context.params.threshold === 0) return true;
    const { arena, learner } = context.prepared.workshop;
    const [before, after] = [current.uncertainty, new Uncertainty(arena, learner, belief)].map(({ W }) => reaches(W));
    // After the data have falsified it, the set has grown.
    const grown = belief.set !== current.belief.set && !current.belief.set.contains(belief.set, 1e-6);
    return grown || after.some((size, j) => size < (1 - context.params.threshold) * before[j]);
  }

  /** Returns why the update was refused, or '' if it was not. */
  private update(current: Ingredients): string {
    const { design, params, prepared } = this.context;
    const plant = prepared.workshop.learner.plantAt(this.belief.estimate);
    const law = lawFor(design, design.rule, params.terminalFactor, plant);
    if (!law) return 'the new estimate fails Criterion 4 (a): it is not stabilised';
    if (!costCannotRise(design, current, plant, law))
      return 'the new estimate fails Criterion 4 (b): the cost could rise';
    const found = ingredientsFor(prepared.workshop, this.belief, law);
    if (found instanceof Missing) return 'the new estimate fails Criterion 4 (c): it has no terminal set';
    return this.solve(found) ? '' : 'the problem of the new estimate has no solution';
  }

  /** Goes back to the last estimate, with the new set widened to hold it. */
  private keepEstimate(current: Ingredients): boolean {
    const { estimate } = current.belief;
    const { set } = this.belief;
    this.belief = { estimate, set: set.contains(estimate, 0) ? set : set.hull(Polyhedron.spanning([estimate])) };
    if (this.belief.set === current.belief.set) return false;
    const found = ingredientsFor(this.context.prepared.workshop, this.belief, current);
    return !(found instanceof Missing) && this.solve(found);
  }

  private solve(ingredients: Ingredients): boolean {
    const { design, params, prepared, inputs, outputs } = this.context;
    const { X } = prepared.workshop.arena;
    const { uncertainty, facets } = ingredients;
    const broken = brokenLimit(design.limits, inputs.x);
    const sets = broken
      ? undefined
      : params.stagewise
        ? uncertainty.reachable(inputs.x.slice(), params.horizon)
        : new Array<Polyhedron>(params.horizon).fill(X);
    this.status = 'infeasible';
    this.conflict = () => [broken?.name ?? 'constraints.x'];
    if (!sets) return false;
    const tightening = uncertainty.tightening(rowsOf(facets.A), sets);
    // What the last plan allowed for still holds, and with it that plan stays feasible.
    const last = this.trusted && this.plan?.ingredients === ingredients ? this.plan : undefined;
    tightening.forEach((margins, i) =>
      last?.margin(i)?.forEach((known, r) => (margins[r] = Math.min(margins[r], known))),
    );

    const { program, load, read } = prepared.problemFor(sizesOf(ingredients));
    load(ingredients, inputs.x, tightening);
    this.conflict = () => program.conflict();
    this.status = program.solve();
    if (this.status !== 'optimal') return false;
    const numbers = read().data.slice();
    copy(outputs.u, numbers.subarray(0, outputs.u.length));
    if (!prepared.limiter.accept(outputs.u)) {
      this.status = 'stalled';
      return false;
    }
    this.plan = new TubePlan(ingredients, numbers, tightening, reaches(X));
    this.trusted = true;
    outputs.cost[0] = program.objective;
    return true;
  }
}
