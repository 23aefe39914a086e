// Native CSDP as a peer.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execute, inScratch, MissingPeer } from './measure.js';

/** A problem with inequalities and semidefinite blocks, as the sum of xⱼ Fⱼ - F₀ ⪰ 0. */
export function sdpaOf({ c, G, h, cones }) {
  const sizes = [...cones.semidefinite, ...(cones.nonnegative > 0 ? [-cones.nonnegative] : [])];
  const places = Array.from({ length: cones.nonnegative }, (_, i) => [sizes.length, i + 1, i + 1]);
  cones.semidefinite.forEach((order, block) => {
    for (let j = 1; j <= order; j++) for (let i = 1; i <= j; i++) places.push([block + 1, i, j]);
  });
  if (places.length !== h.length) throw new Error('CSDP takes no equalities and no second-order cones.');
  const lines = [c.length, sizes.length, sizes.join(' '), c.join(' ')];
  places.forEach(([block, i, j], row) => {
    const add = (matrix, value) =>
      value !== 0 && lines.push(`${matrix} ${block} ${i} ${j} ${-value / (i === j ? 1 : Math.SQRT2)}`);
    add(0, h[row]);
    for (let k = G.starts[row]; k < G.starts[row + 1]; k++) add(G.indices[k] + 1, G.values[k]);
  });
  return `${lines.join('\n')}\n`;
}

/** For each SDPA text, the best of that many solves: `{ seconds, code, objective }`, where code 0 is success. */
export const csdp = (texts, rounds) =>
  inScratch((folder) => {
    const program = join(folder, 'csdp');
    if (spawnSync('cc', ['-O2', 'bench/peers/csdp.c', '-o', program, '-lsdp', '-ldl', '-lm']).status !== 0)
      throw new MissingPeer('the driver for CSDP does not compile; install a C compiler and libsdp-dev');
    const files = texts.map((_, i) => join(folder, `${i}.dat-s`));
    files.forEach((file, i) => writeFileSync(file, texts[i]));
    return execute(program, rounds, ...files)
      .split('\n')
      .filter((line) => line.startsWith('{'))
      .map((line) => JSON.parse(line));
  });
