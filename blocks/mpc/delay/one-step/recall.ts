// From the present state and the stored ones to the parameters of the problem.
import { copy, setProduct } from '../../../../src/linalg/vector.js';
import { DelayLine } from '../../../../src/models/delay-line.js';
import type { OneStepData } from './design.js';
import type { Known } from './inequalities.js';

/** Makes the triangular `root` a root of its square plus v v', by Givens rotations. It destroys v. */
function absorb(root: Float64Array, v: Float64Array): void {
  for (let i = 0, size = v.length; i < size; i++) {
    const pivot = root[i * size + i];
    const length = Math.sqrt(pivot * pivot + v[i] * v[i]);
    if (length < 1e-150) continue;
    const cos = pivot / length;
    const sin = v[i] / length;
    for (let j = i; j < size; j++) {
      const above = root[i * size + j];
      root[i * size + j] = cos * above + sin * v[j];
      v[j] = cos * v[j] - sin * above;
    }
  }
}

export interface Recall {
  /** Sets the parameters. Their `length` is 0 if the state and all that matters of its past are. */
  fill(x: Float64Array): void;
  push(x: Float64Array): void;
}

export function createRecall({ units, delays }: OneStepData, known: Known, history: Float64Array): Recall {
  const n = units.x.length;
  const [line, sample] = [new DelayLine(n, history), new Float64Array(n)];
  const [length, present] = [known.length.data, known.x.data];
  const buffers = delays.map(({ lag, C }) => ({
    seen: new Float64Array((lag + 1) * C.rows),
    v: new Float64Array(C.rows),
  }));

  /** C x(k), ..., C x(k-d) for each delay, and the largest of all those numbers. */
  function project(x: Float64Array): void {
    length[0] = 0;
    for (let i = 0; i < n; i++) length[0] = Math.max(length[0], Math.abs((present[i] = x[i] / units.x[i])));
    for (let j = 0; j < delays.length; j++) {
      const { seen, v } = buffers[j];
      for (let l = 0; l <= delays[j].lag; l++) {
        if (l === 0) copy(sample, x);
        else line.read(sample, l);
        for (let i = 0; i < n; i++) sample[i] /= units.x[i];
        setProduct(v, delays[j].C, sample);
        for (let i = 0; i < v.length; i++) length[0] = Math.max(length[0], Math.abs((seen[l * v.length + i] = v[i])));
      }
    }
  }

  return {
    push: (x) => line.push(x),
    fill(x) {
      project(x);
      if (length[0] === 0) return;
      for (let i = 0; i < n; i++) present[i] /= length[0];
      for (let j = 0; j < delays.length; j++) {
        const { seen, v } = buffers[j];
        const { oldest, levels, changes } = known.pasts[j];
        const { lag } = delays[j];
        const size = v.length;
        for (let at = 0; at < seen.length; at++) seen[at] /= length[0];
        levels.data.fill(0);
        changes.data.fill(0);
        for (let l = 0, at = 0; l < lag; l++, at += size) {
          for (let i = 0; i < size; i++) v[i] = seen[at + i];
          absorb(levels.data, v);
          for (let i = 0; i < size; i++) v[i] = Math.sqrt(lag - l - 1) * (seen[at + i] - seen[at + size + i]);
          absorb(changes.data, v);
        }
        for (let i = 0; i < size; i++) oldest.data[i] = seen[lag * size + i];
      }
    },
  };
}
