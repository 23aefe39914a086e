import { describe, expect, it } from 'vitest';
import { param, toRows } from '../../src/index.js';
import { emptyScope, Field } from '../../src/params/field.js';

const read = (kind, value) => kind.read(new Field(value, ['it'], emptyScope()));
const fit = (kind, value, names = ['level', 'heat', 'flow'], rest = undefined) =>
  read(kind, value).fit(
    names.length,
    undefined,
    names.map((name) => ({ name })),
    rest,
  );
const ends = ({ min, max }) => [[...min], [...max]];
const [vector, weight, set] = [param.perEntry(''), param.weight(''), param.set('')];

describe('values by name', () => {
  it('places a vector, and fills the rest', () => {
    expect([...fit(vector, { flow: '2 * 3', level: 1 })]).toEqual([1, 0, 6]);
    expect([...fit(vector, { heat: 1 }, undefined, [7, 8, 9])]).toEqual([7, 1, 9]);
    expect([...fit(vector, { a: 1, b: 2 }, ['b', 'a', 'b', 'a'])]).toEqual([2, 1, 2, 1]);
  });

  it('makes a diagonal weight', () => {
    expect(toRows(fit(weight, { b: 10 }, ['a', 'b']))).toEqual([
      [0, 0],
      [0, 10],
    ]);
    expect(() => fit(param.weight('', { definite: true }), { heat: 1 })).toThrow(/leaves out level and flow.*definite/);
    expect(() => fit(weight, { heat: -1 })).toThrow('it.heat is -1');
  });

  it('makes boxes', () => {
    const I = Infinity;
    expect(ends(fit(set, { heat: 2 }).box)).toEqual([
      [-I, -2, -I],
      [I, 2, I],
    ]);
    expect(ends(fit(set, { min: 0, max: { level: 1.8 } }).box)).toEqual([
      [0, 0, 0],
      [1.8, I, I],
    ]);
    expect(ends(fit(set, { level: { min: 1 }, flow: 3 }).box)).toEqual([
      [1, -I, -3],
      [I, I, 3],
    ]);
    expect(ends(fit(param.set('', { bounded: true }), { heat: 2 }).box)).toEqual([
      [0, -2, 0],
      [0, 2, 0],
    ]);
    expect(() => fit(set, { min: { heat: 3 }, max: 1 })).toThrow('heat has min 3 and max 1');
  });

  it('tells entries called A, b, min and max from the keys of a set', () => {
    expect([...fit(set, { A: 1, B: 2 }, ['A', 'B']).box.max]).toEqual([1, 2]);
    expect([...fit(set, { A: 1, b: 2 }, ['b', 'A']).box.max]).toEqual([2, 1]);
    expect(fit(set, { A: 1, b: 2 }, ['A']).box).toBeUndefined();
    expect(toRows(fit(set, { A: '[1, 1]', b: 2 }, ['A', 'b']).A)).toEqual([[1, 1]]);
    expect([...fit(set, { max: { min: 1, max: 2 } }, ['max', 'min']).box.max]).toEqual([2, 1]);
  });

  it.each([
    [vector, { haet: 1 }, 'Did you mean "heat"?'],
    [vector, { z: 1 }, 'Use level, heat or flow.'],
    [vector, { heat: [1, 2] }, 'Give one number'],
    [vector, {}, 'names no entry'],
    [vector, { 'heat:1': null }, 'space after the colon'],
    [set, { mx: 1 }, 'Did you mean "max"?'],
    [set, { mni: -1 }, 'Did you mean "min"?'],
    [set, { mx: { heat: 1 } }, 'Did you mean "max"?'],
    [set, { heat: { mx: 1 } }, 'it.heat.mx is not a known key'],
    [set, { heat: -1 }, 'symmetric bound'],
  ])('refuses a slip (%#)', (kind, value, message) => expect(() => fit(kind, value)).toThrow(message));

  it('says how to give names', () => {
    expect(() => read(vector, { heat: 1 }).fit(2)).toThrow(/2 entries, without names.*states: \[/);
  });
});
