// Predictions that end in a gain: a plan of moves, its problem, and the backup that plays it out.
import type { Canvas } from '../../../src/engine/canvas.js';
import { multiply, scale, transpose, type Matrix } from '../../../src/linalg/matrix.js';
import { inverse } from '../../../src/linalg/solve.js';
import type { Program } from '../../../src/optim/model/program.js';
import { shapeOf, TERMINAL_LAYER } from './ellipsoid.js';
import type { Terminal } from './terminal.js';

/** Posed for the state's direction, like min-max MPC. The moves are in natural units, and divided by the length. */
export interface PlanProblem {
  readonly program: Program;
  readonly horizon: number;
  readonly direction: Float64Array;
  readonly length: Float64Array;
  readonly readMoves: () => Matrix;
}

/** The moves of the last solved problem, in the user's units. */
export class Plan {
  private moves = new Float64Array(0);
  private played = 0;
  /** Whether there is no plan, as at the origin. */
  idle = true;

  constructor(private readonly units: Float64Array) {}

  /** Adds the first move of a solved problem to `out`. */
  peek(out: Float64Array, { readMoves, length }: PlanProblem): void {
    const { data } = readMoves();
    for (let i = 0; i < out.length; i++) out[i] += data[i] * length[0] * this.units[i];
  }

  /** Keeps a solved problem's moves, of which the first is being played. */
  adopt({ readMoves, length }: PlanProblem): void {
    const { data } = readMoves();
    if (this.moves.length !== data.length) this.moves = new Float64Array(data.length);
    for (let i = 0; i < data.length; i++) this.moves[i] = data[i] * length[0] * this.units[i % this.units.length];
    this.played = 1;
    this.idle = false;
  }

  clear(): void {
    this.idle = true;
  }

  /** Adds the next move to `out`, and says whether there is one. */
  play(out: Float64Array): boolean {
    return this.add(out, this.played++);
  }

  /** Adds this move to `out`, and says whether there is one. */
  add(out: Float64Array, move: number): boolean {
    const start = move * out.length;
    if (this.idle || start >= this.moves.length) return false;
    for (let i = 0; i < out.length; i++) out[i] += this.moves[start + i];
    return true;
  }
}

export function drawTerminal(canvas: Canvas, { factor, level }: Terminal): void {
  if (!canvas.active || level === Infinity) return;
  const frame = inverse(factor);
  canvas.draw(TERMINAL_LAYER, [shapeOf(scale(multiply(frame, transpose(frame)), level))]);
}
