import type { Observable } from 'rxjs';
import { InputError } from '../base/errors.js';
import { quote, suggest } from '../base/text.js';
import { tabulate, type Matrix } from '../linalg/matrix.js';

/** Numbers are kept in chunks of about this many, so that a long run never copies what it has. */
const CHUNK = 65_536;

/** Outputs of a run, kept in memory. */
export class Trace {
  private count = 0;
  private readonly chunks: Float64Array[] = [];
  private readonly columns = new Map<string, { first: number; size: number }>();
  private readonly width: number;
  private readonly chunkRows: number;

  /** @internal Use `Simulation.record`. */
  constructor(signals: ReadonlyMap<string, Float64Array>, ticks: Observable<number>) {
    let width = 0;
    for (const [name, { length }] of signals)
      this.columns.set(name, { first: (width += length) - length, size: length });
    this.width = width;
    this.chunkRows = Math.ceil(CHUNK / Math.max(1, width));
    const sources = [...signals.values()];
    let chunk = new Float64Array(0);
    let at = 0;
    ticks.subscribe(() => {
      if (at === chunk.length) {
        this.chunks.push((chunk = new Float64Array(this.chunkRows * width)));
        at = 0;
      }
      const into = chunk;
      let next = at;
      for (let s = 0; s < sources.length; s++) {
        const source = sources[s];
        for (let i = 0; i < source.length; i++) into[next++] = source[i];
      }
      at = next;
      this.count++;
    });
  }

  get rows(): number {
    return this.count;
  }

  /** An output, with one row for each tick. */
  matrix(output: { readonly output: string } | string): Matrix {
    const name = typeof output === 'string' ? output : output.output;
    const found = this.columns.get(name);
    if (!found)
      throw new InputError(
        `The output ${quote(name)} is not in this trace. ${suggest(name, [...this.columns.keys()])}`,
      );
    const { chunks, chunkRows, width } = this;
    return tabulate(
      this.count,
      found.size,
      (k, i) => chunks[Math.floor(k / chunkRows)][(k % chunkRows) * width + found.first + i],
    );
  }
}
