import { checkFactorSize } from '../sizes.js';

/** An elimination order and the pattern of the factor that it gives. */
export interface Elimination {
  /** The unknowns, in the order of their elimination. */
  readonly order: number[];
  /** For each step, the later unknowns that its column of the factor touches. */
  readonly columns: number[][];
}

export const workOf = ({ columns }: Elimination): number =>
  columns.reduce((sum, column) => sum + column.length ** 2 / 2, 0);

/** The unknowns in the order in which they were made, unless that leaves more than `most` entries in the factor. */
export function naturalOrder(size: number, cliques: readonly Int32Array[], most: number): Elimination | undefined {
  // Once its first member is eliminated, a clique lives on in that column, which is in turn a clique.
  const waiting = Array.from({ length: size }, (): Iterable<number>[] => []);
  const file = (clique: Int32Array | number[]): void => {
    let first = size;
    for (const node of clique) first = Math.min(first, node);
    waiting[first]?.push(clique);
  };
  cliques.forEach(file);
  const seen = new Int32Array(size).fill(-1);
  const columns: number[][] = [];
  for (let node = 0; node < size; node++) {
    const column: number[] = [];
    seen[node] = node;
    for (const clique of waiting[node]) {
      for (const other of clique) {
        if (seen[other] !== node) column.push(other);
        seen[other] = node;
      }
    }
    if ((most -= column.length) < 0) return undefined;
    columns.push(column);
    file(column);
  }
  return { order: columns.map((_, node) => node), columns };
}

/**
 * Minimum-degree ordering of the graph whose edges join the members of each clique. Unknowns from `free` on border
 * the matrix and go last. Neighbours that a pivot leaves with no other edges go straight after it. It gives up after joining
 * `budget` pairs.
 */
export function minimumDegree(
  size: number,
  free: number,
  cliques: readonly Int32Array[],
  budget: number,
): Elimination | undefined {
  const graph = Array.from({ length: size }, () => new Set<number>());
  for (const clique of cliques) for (const i of clique) for (const j of clique) if (i !== j) graph[i].add(j);

  // A node is filed again whenever its degree changes; entries that are out of date are skipped when they come up.
  const byDegree: number[][] = [];
  let least = 0;
  const file = (node: number): void => {
    (byDegree[graph[node].size] ??= []).push(node);
    least = Math.min(least, graph[node].size);
  };
  for (let node = free - 1; node >= 0; node--) file(node);

  const done = new Uint8Array(size);
  const order: number[] = [];
  const columns: number[][] = [];
  let entries = 0;
  const remove = (node: number): number[] => {
    const neighbours = [...graph[node]];
    for (const other of neighbours) graph[other].delete(node);
    graph[node].clear();
    done[node] = 1;
    order.push(node);
    columns.push(neighbours);
    checkFactorSize((entries += neighbours.length));
    return neighbours;
  };
  const eliminate = (node: number): void => {
    const neighbours = remove(node);
    budget -= neighbours.length ** 2;
    for (const i of neighbours) for (const j of neighbours) if (i !== j) graph[i].add(j);
    const enclosed = neighbours.filter((other) => other < free && graph[other].size === neighbours.length - 1);
    enclosed.forEach(remove);
    for (const other of neighbours) if (other < free && !done[other]) file(other);
  };

  while (order.length < free) {
    if (budget < 0) return undefined;
    const node = byDegree[least]?.pop();
    if (node === undefined) least++;
    else if (!done[node] && graph[node].size === least) eliminate(node);
  }
  for (let node = free; node < size; node++) eliminate(node);
  return { order, columns };
}
