// Latin hypercubes in which any one run can be drawn alone.
import { Random } from '../base/random.js';
import type { UniformSource } from '../sets/sample.js';

const ROUNDS = 8;

function mix(word: number): number {
  word = Math.imul(word ^ (word >>> 15), 0x2c1b3c6d);
  word = Math.imul(word ^ (word >>> 12), 0x297a2d39);
  return word ^ (word >>> 15);
}

/**
 * Where a shuffle of 0..size-1 puts `index`. A Feistel network shuffles a power of two, and is repeated until it lands
 * within the size. The last key rotates the result, which makes each place exactly as likely as any other.
 */
function shuffled(index: number, size: number, keys: Float64Array): number {
  const bits = Math.max(3, Math.ceil(Math.log2(size) / 2));
  const mask = (1 << bits) - 1;
  do {
    let [left, right] = [index >>> bits, index & mask];
    for (let round = 0; round < ROUNDS; round++)
      [left, right] = [right, left ^ (mix(right ^ (keys[round] * 2 ** 32)) & mask)];
    index = (left << bits) | right;
  } while (index >= size);
  return (index + Math.floor(keys[ROUNDS] * size)) % size;
}

/** Over each `size` runs in a row, the n-th number that a run takes falls once into each of `size` equal strata. */
export function latinSource(seed: number, run: number, name: string, size: number): UniformSource {
  const jitter = new Random(seed, run, 'draw', name);
  if (size === 1) return jitter;
  const shuffles = new Random(seed, Math.floor((run - 1) / size), 'hypercube', name);
  const keys = new Float64Array(ROUNDS + 1);
  return {
    uniform(out) {
      jitter.uniform(out);
      for (let i = 0; i < out.length; i++)
        out[i] = Math.min((shuffled((run - 1) % size, size, shuffles.uniform(keys)) + out[i]) / size, 1 - 2 ** -53);
    },
  };
}
