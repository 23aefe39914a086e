// Moves the target towards the one that is wanted, only as far as the controller's problem stays feasible. The last target
// is always among those tried, so a controller that would have stayed feasible without the move still does.
import { cell, copy } from '../linalg/vector.js';
import type { SolveStatus } from '../optim/conic.js';
import type { Aim } from './aim.js';

/** The moves that are tried in one step, each half as long as the one before. Each costs a solve. */
const TRIES = 4;
/** A move is never a smaller share of the way than this, so that a long wait does not slow the start after it. */
const SHORTEST_MOVE = 1 / 256;
/**
 * A move that had to be shortened ends near the edge of feasibility, where a controller has no freedom left and may barely
 * move the plant. So the target then stays until this `share` of the state's distance from it is left, or for these `steps`.
 */
const WAIT = { share: 0.75, steps: 10 };

/** Poses the problem about this point of rest. */
export interface Attempts {
  attemptAt(point: Float64Array): SolveStatus;
}

export class Governor {
  /** Whether the last search found the problem infeasible for the target that it began with. */
  lost = false;
  /** As `Run` has it. */
  advancing = false;
  /** Whether there is a last target. */
  holding = false;
  /** The number of halvings with which the next search begins. */
  private halvings = 0;
  /** The steps for which the target may still stay, and the distance at which it moves on sooner. */
  private waiting = 0;
  private readonly nearEnough = cell();
  private readonly distance = cell();
  private readonly held: Float64Array;
  private readonly from: Float64Array;
  private readonly trial: Float64Array;

  constructor(
    private readonly aim: Aim,
    private readonly state: Float64Array,
    /** What the plant last got, if a bound on its change or a delay makes that matter. */
    private readonly input: Float64Array | undefined,
    /** A typical size of each state. */
    private readonly sizes: Float64Array,
    private readonly attempts: Attempts,
  ) {
    [this.held, this.from, this.trial] = [aim.wanted.slice(), aim.wanted.slice(), aim.wanted.slice()];
  }

  /** Whether the target is the wanted one, and has no cause to move. */
  isCalm(): boolean {
    if (!this.holding) return true;
    this.aim.settle();
    return !this.aim.driftMoved && this.isWanted(this.held);
  }

  /** Notes a target that was reached without a search. */
  hold(point: Float64Array): void {
    copy(this.held, point);
    this.holding = true;
  }

  forget(): void {
    this.holding = false;
  }

  /** Ends with the first target that has a solution. */
  search(): SolveStatus {
    const { aim, from, held, holding } = this;
    aim.settle();
    if (aim.referenceMoved || !holding) this.halvings = this.waiting = 0;
    if (holding) {
      copy(from, held);
      aim.confine(from);
    } else aim.nearest(from, this.state);
    this.lost = false;
    const tries = this.waits() ? 0 : TRIES;
    for (let tried = 0; tried < tries && !this.isWanted(from); tried++) {
      this.advancing = 2 ** -this.halvings > SHORTEST_MOVE;
      const moved = this.tryPart() === 'optimal';
      this.advancing = false;
      if (moved) {
        if (tried > 0) this.startWaiting();
        this.halvings = Math.max(0, this.halvings - 1);
        return 'optimal';
      }
      if (2 ** -this.halvings <= SHORTEST_MOVE) break;
      this.halvings++;
    }
    const status = this.tryAt(from);
    if (status === 'optimal') return status;
    this.lost = holding && status === 'infeasible';

    // The state is too far from the last target. One near the state, near the input, or where the design is may serve.
    const { trial } = this;
    aim.nearest(trial, this.state);
    if (this.differs(trial, from) && this.tryAt(trial) === 'optimal') return 'optimal';
    // A law that finds its own targets has not been designed about any one of them.
    if (aim.targeting) return status;
    if (this.input) {
      aim.coasting(trial, this.state, this.input);
      if (this.differs(trial, from) && this.tryAt(trial) === 'optimal') return 'optimal';
    }
    if (holding) return status;
    aim.confine(trial.fill(0));
    return this.differs(trial, from) ? this.tryAt(trial) : status;
  }

  private startWaiting(): void {
    this.measureDistance();
    this.nearEnough[0] = WAIT.share * this.distance[0];
    this.waiting = WAIT.steps;
  }

  private waits(): boolean {
    if (this.waiting === 0) return false;
    this.measureDistance();
    this.waiting = this.distance[0] > this.nearEnough[0] ? this.waiting - 1 : 0;
    return this.waiting > 0;
  }

  private measureDistance(): void {
    const { state, sizes, held, distance } = this;
    const { shift } = this.aim;
    distance[0] = 0;
    for (let i = 0; i < Math.min(state.length, held.length); i++)
      distance[0] = Math.max(distance[0], Math.abs(state[i] - held[i] - shift[i]) / sizes[i]);
  }

  private tryPart(): SolveStatus {
    const { from, trial } = this;
    const { wanted } = this.aim;
    if (this.halvings === 0) return this.tryAt(wanted);
    const share = 1 / (1 << this.halvings);
    for (let i = 0; i < trial.length; i++) trial[i] = from[i] + share * (wanted[i] - from[i]);
    return this.tryAt(trial);
  }

  private tryAt(point: Float64Array): SolveStatus {
    const status = this.attempts.attemptAt(point);
    if (status === 'optimal') this.hold(point);
    return status;
  }

  private isWanted(point: Float64Array): boolean {
    return !this.differs(point, this.aim.wanted);
  }

  private differs(a: Float64Array, b: Float64Array): boolean {
    for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return true;
    return false;
  }
}
