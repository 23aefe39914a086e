import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';

function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** 128 bits, each of which depends on every character. Changing this changes every stored study's numbers. */
function hash(text: string): number[] {
  const state = [0x243f6a88, 0x13198a2e, 0x299f31d0, 0x082efa98];
  for (let at = 0; at < text.length + 2; at++) {
    const code = at < text.length ? text.charCodeAt(at) : 0x10000;
    for (let i = 0; i < 4; i++) state[i] = scramble((state[i] + code + 0x9e3779b9) ^ state[(i + 3) % 4]);
  }
  return state;
}

/** A seeded stream of random numbers. The methods that fill an array allocate nothing. */
export class Random {
  private readonly source: { next(): number };
  private readonly pair = new Float64Array(2);

  /** Streams whose keys differ are independent. */
  constructor(...key: readonly (string | number)[]) {
    this.source = xoroshiro128plusFromState(hash(JSON.stringify(key)));
  }

  /** Fills `out` with numbers uniform on (0, 1), never at either end. */
  uniform(out: Float64Array): Float64Array {
    const { source } = this;
    // The generator's lowest bits are its weakest, so each number takes the top 26 of two draws.
    for (let i = 0; i < out.length; i++)
      out[i] = ((source.next() >>> 6) * 2 ** 26 + (source.next() >>> 6) + 0.5) / 2 ** 52;
    return out;
  }

  /** Fills `out` with standard normal numbers, by the Box-Muller transform. */
  normal(out: Float64Array): Float64Array {
    const { pair } = this;
    for (let i = 0; i < out.length; i += 2) {
      this.uniform(pair);
      const radius = Math.sqrt(-2 * Math.log(pair[0]));
      out[i] = radius * Math.cos(2 * Math.PI * pair[1]);
      if (i + 1 < out.length) out[i + 1] = radius * Math.sin(2 * Math.PI * pair[1]);
    }
    return out;
  }

  /** A whole number from 0 to n - 1. */
  index(n: number): number {
    return Math.min(n - 1, Math.floor(this.uniform(this.pair)[0] * n)) | 0;
  }
}
