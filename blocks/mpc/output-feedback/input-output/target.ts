// The equilibrium at the present p whose output is the reference, and the largest terminal set about it.
import { choleskyInPlace, choleskySolve } from '../../../../src/linalg/cholesky.js';
import { multiply, transpose, type Matrix } from '../../../../src/linalg/matrix.js';
import { inverse } from '../../../../src/linalg/solve.js';
import type { InputOutputDesign } from './design.js';
import type { InputOutputProblem } from './problem.js';
import { selector } from './s-procedure.js';

/**
 * Returns a function that sets the problem's `target` and `radius` from its `theta` and `offset`. It returns false if
 * there is no such equilibrium strictly inside the constraints.
 */
export function createTargeter(
  { layout, bounds, P, K }: InputOutputDesign,
  { theta, offset, target, radius }: InputOutputProblem,
): (r: Float64Array) => boolean {
  const { states: n, inputs: m, outputs, lastInput, units } = layout;
  const spread = inverse(P);
  const rows = (kind: keyof typeof bounds, maps: readonly Matrix[]): { a: Float64Array; b: number; reach: number }[] =>
    maps.flatMap((map) =>
      bounds[kind].map(({ a, b }) => {
        const row = multiply(a, map);
        const reach = Math.sqrt(multiply(row, spread, transpose(row)).data[0]);
        return { a: kind === 'du' ? new Float64Array(n) : row.data, b, reach };
      }),
    );
  const lags = (first: number, end: number, size: number): Matrix[] =>
    Array.from({ length: (end - first) / size }, (_, lag) => selector(first + lag * size, size, n));
  const limits = [...rows('du', [K]), ...rows('y', lags(0, lastInput, outputs)), ...rows('u', lags(lastInput, n, m))];
  const [gain, square, needed] = [outputs * m, outputs * outputs, outputs].map((size) => new Float64Array(size));

  /** The least input that holds the outputs in `target`. A plant with too few inputs is only taken to zero. */
  function steadyInput(): boolean {
    if (outputs > m) return true;
    gain.fill(0);
    for (let i = 0; i < outputs; i++) {
      needed[i] = target.data[i] - offset.data[i];
      for (let j = 0; j < lastInput; j++) needed[i] -= theta.data[i * (n + m) + j] * target.data[j];
      for (let j = lastInput; j < n; j++) gain[i * m + ((j - lastInput) % m)] += theta.data[i * (n + m) + j];
    }
    square.fill(0);
    for (let i = 0; i < outputs; i++) {
      for (let j = 0; j <= i; j++)
        for (let k = 0; k < m; k++) square[i * outputs + j] += gain[i * m + k] * gain[j * m + k];
    }
    if (!choleskyInPlace(square, outputs)) return false;
    choleskySolve(square, outputs, needed);
    for (let j = lastInput; j < n; j++)
      for (let i = 0; i < outputs; i++) target.data[j] += gain[i * m + ((j - lastInput) % m)] * needed[i];
    return true;
  }

  return (r) => {
    for (let j = 0; j < n; j++) target.data[j] = j < lastInput ? r[j % outputs] / units.x[j] : 0;
    if (!steadyInput()) return false;
    radius.data[0] = Number.MAX_VALUE;
    for (let i = 0; i < limits.length; i++) {
      let room = limits[i].b;
      for (let j = 0; j < n; j++) room -= limits[i].a[j] * target.data[j];
      radius.data[0] = Math.min(radius.data[0], room / limits[i].reach);
    }
    return radius.data[0] > 0;
  };
}
