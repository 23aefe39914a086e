// Integration with control of the error. Time is counted in the steps of a block, so a span lies within 0 and 1.
import { LIMITS } from '../base/limits.js';
import { allFinite, cell, copy } from '../linalg/vector.js';
import { dormandPrince } from './dormand-prince.js';
import { Step, type Method, type Rates } from './method.js';
import { radau } from './radau.js';

export interface Accuracy {
  readonly stiff: boolean;
  /** The error allowed in one internal step, relative to each state's size. */
  readonly tolerance: number;
  /** An error in each state that is always allowed. */
  readonly absoluteTolerance?: Float64Array;
}

/** `undefined`: the rates are not finite. `singular`: no step is short enough. `laborious`: too many are needed. */
export type Outcome = 'done' | 'undefined' | 'singular' | 'laborious';

/** A state that is below this share of its peak so far is measured against that share, which needs no units. */
const SHARE_OF_PEAK = 1e-6;
/**
 * A state that is zero, or mere rounding, has no size to measure against. That shows as very short or very many steps,
 * and only then is an absolute error allowed that the user did not give.
 */
const LAST_RESORT = { error: 1e-12, length: 1e-9, attempts: 2000 };
const SHORTEST = 1e-15;

export class Integrator {
  readonly step: Step;
  readonly method: Method;
  /** No internal step is longer. */
  longest = Infinity;
  private proposal = Infinity;
  private excess = NaN;
  private struggling = false;
  private readonly peaks: Float64Array;
  private readonly time = cell();

  /** `accepted` is called after each step that stands, while `step` and `method` still describe it. */
  constructor(
    size: number,
    private readonly rates: Rates,
    private readonly accuracy: Accuracy,
    private readonly accepted?: () => void,
  ) {
    this.step = new Step(size, accuracy.tolerance);
    this.method = (accuracy.stiff ? radau : dormandPrince)(rates, this.step);
    this.peaks = new Float64Array(size);
  }

  /** Drops what earlier spans have taught it, so that the next answer does not depend on them. */
  forget(): void {
    this.proposal = Infinity;
    this.peaks.fill(0);
  }

  /** Carries `state` from `times[index]` to the next of the times. */
  advance(state: Float64Array, times: Float64Array, index: number): Outcome {
    const { step, method } = this;
    const end = times[index + 1];
    copy(step.x, state);
    step.start = times[index];
    step.moved = true;
    this.struggling = false;
    for (let attempts = 0; attempts < LIMITS.integratorSteps; attempts++) {
      this.time[0] = step.start;
      if (step.moved) this.rates(step.slope, step.x, this.time);
      if (!allFinite(step.slope)) return 'undefined';
      const wanted = Math.min(this.proposal, this.longest);
      const last = wanted >= end - step.start - SHORTEST;
      step.length = last ? end - step.start : wanted;
      if (wanted < LAST_RESORT.length || attempts > LAST_RESORT.attempts) this.struggling = true;
      this.setFloor();
      this.excess = NaN;
      if (method.attempt()) this.measure();

      const growth = this.excess >= 0 ? Math.min(5, Math.max(0.2, 0.9 * this.excess ** (-1 / method.order))) : 0.25;
      step.moved = this.excess <= 1;
      // A step that the end of the span cut short says little about the next.
      this.proposal = last && step.moved ? Math.max(wanted, growth * step.length) : growth * step.length;
      if (!step.moved && this.proposal < SHORTEST * step.start + 1e-30) return 'singular';
      if (!step.moved) continue;
      this.accepted?.();
      copy(last ? state : step.x, step.next);
      if (last) return 'done';
      step.start += step.length;
    }
    return 'laborious';
  }

  private setFloor(): void {
    const { step, peaks } = this;
    const { absoluteTolerance } = this.accuracy;
    for (let i = 0; i < peaks.length; i++) {
      peaks[i] = Math.max(peaks[i], Math.abs(step.x[i]));
      step.floor[i] = step.tolerance * SHARE_OF_PEAK * peaks[i] + 1e-300;
      if (absoluteTolerance) step.floor[i] += absoluteTolerance[i];
      else if (this.struggling) step.floor[i] += LAST_RESORT.error;
    }
  }

  /** The largest ratio of an error to what is allowed; NaN if the step left the equations' domain. */
  private measure(): void {
    const { x, next, error, floor, tolerance } = this.step;
    if (!allFinite(next)) return;
    let most = 0;
    for (let i = 0; i < x.length; i++)
      most = Math.max(most, Math.abs(error[i]) / (tolerance * Math.max(Math.abs(x[i]), Math.abs(next[i])) + floor[i]));
    this.excess = most;
  }
}

/**
 * For equations that are not stiff: a function that carries `state` from one time to another in place, and says whether it
 * got there. Times should be of order 1. `rates` writes dx/dt for a state and a time, which is the one entry of an array.
 */
export function createIntegrator(
  size: number,
  rates: (out: Float64Array, state: Float64Array, time: Float64Array) => void,
  { relative, absolute }: { readonly relative: number; readonly absolute: number },
): (state: Float64Array, from: number, to: number) => boolean {
  const absoluteTolerance = new Float64Array(size).fill(absolute);
  const integrator = new Integrator(size, rates, { stiff: false, tolerance: relative, absoluteTolerance });
  return (state, from, to) => integrator.advance(state, Float64Array.of(from, to), 0) === 'done';
}
