import { describe, expect, it } from 'vitest';
import { augment, storedSamples } from '../../src/models/augment.js';
import { model } from '../../src/models/param.js';
import { emptyScope, Field } from '../../src/params/field.js';
import { near } from '../support/numbers.js';

const read = (written, dt = 1) =>
  model('', { delayed: true, normBounded: true }).read(new Field(written, ['it'], emptyScope(dt)));
const namesOf = (labels) => labels.map(({ name }) => name);
const TANK = { states: { level: 'm', heat: '°C' }, inputs: ['flow'], A: '[0.9 0; 0.1 0.8]', B: [1, 0] };

describe('the names of a linear model', () => {
  it('go from the states to the outputs if there is no C', () => {
    expect(read(TANK).names).toEqual({
      states: [
        { name: 'level', unit: 'm' },
        { name: 'heat', unit: '°C' },
      ],
      inputs: [{ name: 'flow' }],
      outputs: read(TANK).names.states,
      disturbances: read(TANK).names.states,
    });
    expect(read({ ...TANK, C: [1, 1] }).names.outputs).toBeUndefined();
  });

  it('pick states as outputs', () => {
    const { nominal, names } = read({ ...TANK, outputs: ['heat'] });
    near(nominal.C.data, [0, 1]);
    expect(names.outputs).toEqual([{ name: 'heat', unit: '°C' }]);
  });

  it('do not make a model with vertices or delays look nonlinear', () => {
    expect(read({ states: ['a'], vertices: [{ A: 1, B: 1 }] }).states).toBe(1);
    expect(read({ states: ['a'], delayed: [{ steps: 1, A: 1, B: 1 }] }).states).toBe(1);
  });

  it.each([
    [{ states: ['a', 'b', 'c'] }, /has 3 names, but the model has 2 states/],
    [{ states: ['a', 'a'] }, /repeats the name "a"/],
    [{ states: ['a b', 'c'] }, /Use letters, digits and _/],
    [{ states: [{ a: 'm' }, { b: 'm' }] }, /is a mapping in a list/],
    [{ outputs: ['haet'] }, /Did you mean "heat"/],
    [{ measured: ['outside'] }, /Add Bd, Dd or both/],
    [{ Bd: [1, 1], Dd: '[1 1; 1 1]' }, /Give a 2x1 matrix/],
    [{ operatingPoint: { x: { levle: 1 } } }, /Did you mean "level"/],
    [{ operatingPoint: { u: [1, 2] } }, /has 2 entries, but the model has 1 input/],
    [{ operatingPoint: { d: 1 } }, /has no measured disturbances/],
    [{ vertices: [{ Bd: [1, 1] }, {}] }, /is missing, but the first vertex has 2x1/],
  ])('are checked: %j', (change, message) => expect(() => read({ ...TANK, ...change })).toThrow(message));
});

describe('the operating point of a linear model', () => {
  it('is absent at the origin, and has y = C x + D u + Dd d unless that is given', () => {
    expect(read({ ...TANK, operatingPoint: { x: 0 } }).operatingPoint).toBeUndefined();
    const written = { ...TANK, C: [1, 2], D: 3, Dd: 4 };
    const point = { x: { heat: 40 }, u: 2, d: 5 };
    const { x, y } = read({ ...written, operatingPoint: point }).operatingPoint;
    near([...x, ...y], [0, 40, 106]);
    near(read({ ...written, operatingPoint: { ...point, y: 7 } }).operatingPoint.y, [7]);
  });

  it('is stated by u and y for a transfer function and an input-output model', () => {
    const signals = { inputs: ['fuel'], outputs: { speed: 'm/s' }, operatingPoint: { u: 2, y: { speed: 30 } } };
    const transfer = read({ num: 1, den: [1, 1], time: 'continuous', ...signals });
    near([...transfer.operatingPoint.x, ...transfer.operatingPoint.y], [0, 30]);
    const recursion = read({ a: [0.5, 0.1], b: [0, 1], ...signals });
    near(recursion.operatingPoint.x, [30, 30, 2]);
    expect(namesOf(recursion.names.states)).toEqual(['speed(k-1)', 'speed(k-2)', 'fuel(k-1)']);
  });
});

describe('measured disturbances', () => {
  it('are sampled like B, at every vertex and between them', () => {
    const found = read({ time: 'continuous', parameters: { a: [1, 2] }, A: '-a', B: 1, Bd: '3 * a', Dd: 'a' }, 0.5);
    const exact = (a) => [3 * (1 - Math.exp(-0.5 * a)), a];
    const entries = ({ Bd, Dd }) => [Bd.data[0], Dd.data[0]];
    near(found.vertices.flatMap(entries), [...exact(1), ...exact(2)]);
    near(entries(found.createDynamicsAt()(Float64Array.of(1.2))), exact(1.2));
  });

  it('keep their matrices, names and operating point when delays become states', () => {
    const delayed = [
      { steps: 1, A: '[0 0.1; 0 0]' },
      { steps: 2, B: [1, 0] },
    ];
    const given = read({ ...TANK, delayed, Bd: [5, 6], operatingPoint: { x: [1, 40], u: 3 } });
    const { names, operatingPoint, nominal } = augment(given, storedSamples(given));
    expect(namesOf(names.states)).toEqual(['level', 'heat', 'heat(k-1)', 'flow(k-1)', 'flow(k-2)']);
    near(operatingPoint.x, [1, 40, 40, 3, 3]);
    near(nominal.Bd.data, [5, 6, 0, 0, 0]);
  });
});
