// The distributed-delay law and its optimal cost, for a past that runs straight from sample to sample.
import { addProduct, addQuadratic, copy, setProduct } from '../../../../src/linalg/vector.js';
import { DelayLine } from '../../../../src/models/delay-line.js';
import type { Law } from './design.js';

/** A sample's record holds C x, and then x'F2x, x'F2z and (x - z)'F3(x - z), where z is the sample before it. */
const [LEVEL, CROSS, CHANGE, NUMBERS] = [0, 1, 2, 3];

/** The part of the terminal cost that lies in the past, as a weight for each number of the records. */
function pastWeights({ lag, horizon, C }: Law, width: number): Float64Array {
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

/** Takes this step's state, and writes the input and the optimal cost. */
export type Evaluator = (u: Float64Array, cost: Float64Array, x: Float64Array) => void;

/** `history` holds the earlier states, newest first. */
export function createEvaluator(law: Law, history: Float64Array): Evaluator {
  const { units, C, F2, F3, W1, K0, Kg, Kh, pieces } = law;
  const [n, rank] = [C.cols, C.rows];
  const [width, samples] = [rank + NUMBERS, history.length / n + 1];
  const [line, window] = [new DelayLine(width, new Float64Array(samples * width)), new Float64Array(samples * width)];
  const weights = pastWeights(law, width);
  const [state, before, work, g] = Array.from({ length: 4 }, () => new Float64Array(n));
  const [record, v, oldest] = [new Float64Array(width), new Float64Array(n + 2 * rank), new Float64Array(rank)];

  function remember(x: Float64Array): void {
    copy(before, state);
    for (let i = 0; i < n; i++) state[i] = x[i] / units.x[i];
    record.fill(0);
    setProduct(record, C, state);
    setProduct(work, F2, state);
    for (let i = 0; i < n; i++) {
      record[rank + LEVEL] += work[i] * state[i];
      record[rank + CROSS] += work[i] * before[i];
      work[i] = state[i] - before[i];
    }
    addQuadratic(record, rank + CHANGE, F3, work);
    line.push(record);
  }
  for (let at = history.length; at > 0; at -= n) remember(history.subarray(at - n, at));

  return (u, cost, x) => {
    remember(x);
    line.readAll(window);
    let past = 0;
    for (let at = 0; at < weights.length; at++) past += weights[at] * window[at];
    cost[0] = past;
    g.fill(0);
    for (let p = 0; p < pieces.length; p++) {
      const at = pieces[p].newer * width;
      copy(v, g);
      for (let i = 0; i < rank; i++) {
        v[n + i] = window[at + i];
        v[n + rank + i] = window[at + width + i];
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
    for (let i = 0; i < u.length; i++) u[i] *= units.u[i];
  };
}
