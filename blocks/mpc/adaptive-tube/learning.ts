// What one run has learnt, and what it does when the data contradict the model.
import {
  BOUND_TOLERANCE,
  copy,
  explainedByModel,
  type Check,
  type ModelBelief,
  type PlantStep,
  type Run,
} from 'loopwire/control';
import type { Foundation } from './ingredients.js';

const RESTARTED =
  'The data rule out every plant that was still possible: w left its set, or the plant has moved or is outside the model. Learning starts again, and stops if that happens twice.';
const STOPPED =
  'The data have ruled out every plant a second time. Learning stops, and the tube covers the whole polytope from now on.';

export class Learning {
  /** What the data say, which may be ahead of what the plan rests on. */
  belief: ModelBelief;
  private restarted = false;
  /** Whether the last step began within the constraints on the state and the input. */
  private within = true;
  private readonly step: PlantStep;
  private readonly explained: Check;

  constructor(
    private readonly run: Run,
    private readonly foundation: Foundation,
    public continues: boolean,
  ) {
    [this.step, this.explained] = [run.plantStep(), explainedByModel(run)];
    this.belief = foundation.learner.prior;
    this.show(true);
  }

  /** Notes where a step begins, once the input that the plant got is known. */
  begin(): void {
    const [{ run }, { X, U }] = [this, this.foundation];
    const x = run.x.map((value, i) => value + run.target[i]);
    const u = run.lastInput().map((value, i) => value + run.target[x.length + i]);
    this.within = X.contains(x, BOUND_TOLERANCE) && U.contains(u, BOUND_TOLERANCE);
  }

  /** Takes in the plant's last step, and says whether it was one that the sets allow for. */
  observe(): boolean {
    const { run, step, within } = this;
    const { learner } = this.foundation;
    // Another controller may take the plant outside the constraints, where the model need not hold.
    if (!run.policy && !within) return false;
    if (!this.continues) {
      const explained = this.explained.holds();
      if (!explained) run.assumptionBroken(this.explained.message);
      return explained && within;
    }
    const { belief, falsified } = learner.learn(this.belief, step);
    // Only what happens while it is in charge can end its learning.
    const stops = falsified && this.restarted && run.policy !== undefined;
    if (falsified) run.assumptionBroken(stops ? STOPPED : RESTARTED);
    this.restarted ||= falsified && run.policy !== undefined;
    this.continues = !stops;
    this.believe(stops ? learner.prior : belief);
    return within && !falsified;
  }

  believe(belief: ModelBelief): void {
    const changed = belief.set !== this.belief.set;
    this.belief = belief;
    this.show(changed);
  }

  private show(withVolume: boolean): void {
    const [{ estimate, volume }, { learner }] = [this.run.outputs, this.foundation];
    copy(estimate, learner.matrixAt(this.belief.estimate).data);
    if (withVolume) volume[0] = learner.shareLeft(this.belief);
  }
}
