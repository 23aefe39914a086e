import fc from 'fast-check';
import { evaluate } from 'mathjs';
import { expect, test } from 'vitest';
import { InputError } from '../../src/base/errors.js';
import { compileExpression } from '../../src/expr/compile.js';
import { toRows, zeros } from '../../src/linalg/matrix.js';
import { near } from '../support/numbers.js';

const value = (text) => compileExpression(text, new Map()).value;

test.each([
  [
    '[1 0.1; 0 1]',
    [
      [1, 0.1],
      [0, 1],
    ],
  ],
  ['[1 -2]', [[1, -2]]],
  ['[1 - 2]', [[-1]]],
  [
    '[1, 2\n3, 4]',
    [
      [1, 2],
      [3, 4],
    ],
  ],
  ["[1 2]'", [[1], [2]]],
  ['[1e-3 -2E+2 .5]', [[0.001, -200, 0.5]]],
  [
    '[eye(2) [1; 2]; 0 0 1]',
    [
      [1, 0, 1],
      [0, 1, 2],
      [0, 0, 1],
    ],
  ],
  [
    'diag([1 0])',
    [
      [1, 0],
      [0, 0],
    ],
  ],
  [
    'blkdiag(2, [1 3])',
    [
      [2, 0, 0],
      [0, 1, 3],
    ],
  ],
  ['[1 2; 3 4][2, 1]', [[3]]],
  ['[2 (1 + 1) −1]', [[2, 2, -1]]],
])('reads %j as MATLAB does', (text, rows) => expect(toRows(value(text))).toEqual(rows));

test.each([
  '-2^2',
  '2^3^2',
  '2 pi',
  'mod(-7, 3)',
  '3 * 0.1 <= 0.3',
  '1 < 2 < 2',
  'round(-2.5)',
  'fix(-2.7)',
  'floor(0.3 / 0.1)',
  '[1,2;3,4] * [5,6;7,8]',
  '[1,2;3,4] ^ 3',
  '[1,2;3,4] .^ 2',
  'inv([1,2;3,4])',
  'kron([1,2;3,4], [0,1;1,0])',
  'expm([0,1;-2,-3])',
  '[1,2;3,4] * [1,1]',
  '[1,2] * [3,4]',
  'norm([3,4])',
  'trace([1,2;3,4])',
  'mean([1,2,6])',
  'max([1,5,2])',
  'min(3, 1, 2)',
  '1:2:7',
  'atan2(1, -1)',
  'hypot(3, 4)',
  '[1,2;3,4] / [2,0;1,1]',
])('%s agrees with mathjs', (text) => near(value(text), [evaluate(text).valueOf()].flat(2).map(Number), 1e-12));

test('random arithmetic agrees with mathjs', () => {
  const { term } = fc.letrec((tie) => ({
    term: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('1', '2', '0.5', '3e-1', 'pi', '7'),
      fc.tuple(tie('term'), fc.constantFrom('+', '-', '*', '/'), tie('term')).map((parts) => parts.join(' ')),
      fc.tuple(fc.constantFrom('sin', 'abs', 'tanh', '-', ''), tie('term')).map(([name, inner]) => `${name}(${inner})`),
      fc.tuple(tie('term'), tie('term')).map(([a, b]) => `(${a} > ${b} ? ${a} : -1)`),
    ),
  }));
  fc.assert(
    fc.property(term, (text) => {
      fc.pre(Number.isFinite(evaluate(text)));
      near(value(text), evaluate(text), 1e-12, 1e-12);
    }),
    { numRuns: 300 },
  );
});

test('an expression follows its variables', () => {
  const k = zeros(1, 1);
  const { value: result, evaluate: again } = compileExpression('[1 k; 0 1] * [k; 2]', new Map(), new Map([['k', k]]));
  k.data[0] = 3;
  again();
  near(result, [9, 2]);
});

test.each([
  'import("fs")',
  'evaluate("1")',
  'createUnit("a")',
  'sin.constructor',
  'constructor',
  '__proto__',
  'toString(1)',
  '{a: 1}.a',
  '"text"',
  'f(x) = f(x)',
  'x = 1',
  '1; 2',
  'zeros(1e5, 1e5)',
  '1:1e12',
  'ones(1500, 1500) * ones(1500, 1500)',
  'factorial(1e9)',
  'random()',
  '',
  `${'('.repeat(5000)}1${')'.repeat(5000)}`,
  `${'-'.repeat(50_000)}1`,
  `1${'+1'.repeat(50_000)}`,
  '[1 2; 3]',
  '[1 2; 3 4] * [1 2 3]',
  '[1 2][3]',
])('refuses case %#, which is unsafe, endless or wrong', (text) => expect(() => value(text)).toThrow(InputError));

test('any text gives a value or an InputError', () => {
  const pieces = fc.constantFrom(
    ..."[ ] ( ) ; , : ? ' + - * / ^ . ! % = # 0 1 2 pi sin eye diag max and end".split(' '),
    ' ',
    '\n',
  );
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 9 }), (parts) => {
      try {
        const { rows, cols, data } = value(parts.join(''));
        return data.length === rows * cols;
      } catch (error) {
        return error instanceof InputError;
      }
    }),
    { numRuns: 5000 },
  );
});
