import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/base/errors.js';
import { readConicJson } from '../../src/optim/formats/json.js';
import { readSdpa } from '../../src/optim/formats/sdpa.js';
import { interiorPoint } from '../../src/optim/host/solver.js';
import { near } from '../support/numbers.js';

// Least x1 + x2 with [x1 1; 1 x2] semidefinite and x1 at least 2, which is 2.5.
const SDPA = '* a comment\n2 =mdim\n2\n{2, -1}\n1.0 1.0\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 1 2\n1 2 1 1 1\n';
const JSON_FORM =
  '{"c":[1,1],"dims":{"l":1,"s":[2]},"h":[-2,0,1,1,0],"G":{"rows":[0,1,4],"cols":[0,0,1],"values":[-1,-1,-1]}}';
const FORMS = [
  [readSdpa, SDPA],
  [readConicJson, JSON_FORM],
];

test.each([...FORMS, [readSdpa, SDPA.replaceAll('\n', '\r\n')]])('form %# has the known optimum', (read, text) => {
  near(interiorPoint(read(text, 'file')).solve().objective, 2.5, 1e-7);
});

test.each([
  [readSdpa, SDPA.replace('2 1 2 2 1', '2 1 3 2 1'), /^file:8:1 The row is 3/],
  [readSdpa, SDPA.replace('1.0 1.0', '1.0 one'), /^file:5:1 .*"one"/],
  [readSdpa, '1\n1\n99999\n1\n', /limit/],
  [readConicJson, JSON_FORM.replace('0,1,1,0', '0,1,0,0'), /h is not symmetric/],
  [readConicJson, '{"c":[1],\n"P":{"rows":[0],"cols":[0],"values":[-1]}}', /^file:2:1 P is indefinite/],
  [readConicJson, '{"c":[1]\n"h":[]}', /^file:2:1 This is not valid JSON/],
])('slip %# is refused with its place', (read, text, message) => expect(() => read(text, 'file')).toThrow(message));

test.each(FORMS)('damage to form %# gives a status or an InputError', (read, text) =>
  fc.assert(
    fc.property(
      fc.nat(text.length),
      fc.nat(4),
      fc.constantFrom('', '0', '-', '9', '.5', '\n', 'null', '[]'),
      (at, cut, added) => {
        try {
          const { status } = interiorPoint(read(text.slice(0, at) + added + text.slice(at + cut), 'file')).solve();
          return ['optimal', 'infeasible', 'unbounded', 'stalled'].includes(status);
        } catch (error) {
          return error instanceof InputError;
        }
      },
    ),
    { numRuns: 500 },
  ),
);
