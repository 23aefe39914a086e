import { Polyhedron } from '../../src/index.js';

/** Rows from text such as '1 0; 0 1'. */
export const matrixOf = (text) => text.split(';').map((row) => row.trim().split(/\s+/).map(Number));

export const within = (...bounds) =>
  Polyhedron.box(
    bounds.map((bound) => -bound),
    bounds,
  );

export const cube = (n, half = 1) => within(...new Array(n).fill(half));
