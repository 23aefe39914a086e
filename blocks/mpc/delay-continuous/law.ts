// The distributed-delay law and its optimal cost, for a past that runs straight from sample to sample.
import { addProduct, addQuadratic, copy, setProduct, type Run } from 'loopwire/control';
import type { ContinuousDesign } from './design.js';

/** A sample's record holds C x, and then x'F2x, x'F2z and (x - z)'F3(x - z), where z is the sample before it. */
const [LEVEL, CROSS, CHANGE, NUMBERS] = [0, 1, 2, 3];

/** The part of the terminal cost that lies in the past, as a weight for each number of the records. */
function pastWeights({ lag, horizon, C }: ContinuousDesign, width: number): Float64Array {
  const reach = lag - horizon;
  const weights = new Float64Array(reach > 0 ? (Math.ceil(reach) + 1) * width : 0);
  for (let newer = 0, at = C.rows; newer < reach; newer++, at += width) {
    const end = Math.min(1, reach - newer);
    weights[at + LEVEL] += (1 - (1 - end) ** 3) / (3 * lag);
    weights[at + CROSS] += (end ** 2 - (2 * end ** 3) / 3) / lag;
    weights[at + width + LEVEL] += end ** 3 / (3 * lag);
    weights[at + CHANGE] += end * (reach - newer - end / 2);
  }
  return weights;
}

/** Returns a function that writes the input for this step, and the run's `cost`. */
export function createEvaluator(run: Run, law: ContinuousDesign): (u: Float64Array) => void {
  const { C, F2, F3, W1, K0, Kg, Kh, pieces } = law;
  const { x, cost, target } = run;
  const [n, rank] = [C.cols, C.rows];
  const [width, samples] = [rank + NUMBERS, run.spec.model.memory.x + 1];
  const [earlier, records] = [new Float64Array((samples - 1) * n), new Float64Array(samples * width)];
  const recordedFrom = target.slice();
  const weights = pastWeights(law, width);
  const [state, before, work, g] = Array.from({ length: 4 }, () => new Float64Array(n));
  const [record, v, oldest] = [new Float64Array(width), new Float64Array(n + 2 * rank), new Float64Array(rank)];

  /** Writes the record of the sample at `source[from]`, which follows the one that was given last. */
  function write(lag: number, source: Float64Array, from: number): void {
    copy(before, state);
    for (let i = 0; i < n; i++) state[i] = source[from + i];
    record.fill(0);
    setProduct(record, C, state);
    setProduct(work, F2, state);
    for (let i = 0; i < n; i++) {
      record[rank + LEVEL] += work[i] * state[i];
      record[rank + CROSS] += work[i] * before[i];
      work[i] = state[i] - before[i];
    }
    addQuadratic(record, rank + CHANGE, F3, work);
    for (let i = 0; i < width; i++) records[lag * width + i] = record[i];
  }

  /** The records of the step before still hold if they were measured from the same target. */
  function refresh(): void {
    let hold = run.solvedBefore;
    for (let i = 0; i < target.length; i++) hold &&= recordedFrom[i] === target[i];
    if (hold) records.copyWithin(width, 0);
    else {
      copy(recordedFrom, target);
      run.recall(earlier, 'x');
      for (let lag = samples - 1; lag > 0; lag--) write(lag, earlier, (lag - 1) * n);
    }
    write(0, x, 0);
  }

  return (u) => {
    refresh();
    let past = 0;
    for (let at = 0; at < weights.length; at++) past += weights[at] * records[at];
    cost[0] = past;
    g.fill(0);
    for (let p = 0; p < pieces.length; p++) {
      const at = pieces[p].newer * width;
      copy(v, g);
      for (let i = 0; i < rank; i++) {
        v[n + i] = records[at + i];
        v[n + rank + i] = records[at + width + i];
      }
      setProduct(g, pieces[p].carry, v);
      addQuadratic(cost, 0, pieces[p].cost, v);
    }
    addQuadratic(cost, 0, W1, state);
    for (let i = 0; i < n; i++) cost[0] += 2 * g[i] * state[i];

    const share = law.lag - (samples - 2);
    for (let i = 0; i < rank; i++) oldest[i] = (1 - share) * v[n + i] + share * v[n + rank + i];
    setProduct(u, K0, state);
    addProduct(u, Kg, g);
    addProduct(u, Kh, oldest);
  };
}
