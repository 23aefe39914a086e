import { expect, test } from 'vitest';
import { createMachine } from 'xstate';
import { defineBlock, Diagram } from '../../src/index.js';
import { drawDiagram } from '../../src/report/diagram.js';
import { toDot, toMermaid } from '../../src/report/graph.js';
import { chartsOf } from '../../src/report/machines.js';
import { shipped, workspace } from '../support/command.js';

test('any machine is drawn: nested and parallel states, delays, guards and transitions from anywhere', async () => {
  const modes = createMachine({
    initial: 'off',
    on: { reset: '.off' },
    states: {
      off: { on: { start: { target: 'on', guard: 'ready' }, poke: 'off', log: {} }, description: '<idle> & "cold"' },
      on: {
        id: 'on',
        initial: 'warm',
        on: { cool: '.warm', again: 'on' },
        states: {
          warm: { after: { 3: 'hot' }, on: { up: '#on' } },
          hot: { always: { target: '#split', guard: () => false } },
        },
      },
      split: { id: 'split', type: 'parallel', states: { left: {}, right: {} }, on: { stop: 'on.hot' } },
    },
  });
  const diagram = new Diagram();
  diagram.add('it', defineBlock({ type: 'test.machine', summary: '', modes, create: () => ({}) }));
  const system = await diagram.compile();
  const charts = chartsOf(system);
  expect(
    charts[0].arrows.map(({ from, to, label }) => `${from} > ${to}: ${label}`.replace(/it mode\/?/g, '').trim()).sort(),
  ).toEqual([
    'any > off: reset',
    'off > off: poke',
    'off > on: start [ready]',
    'on > on/warm: cool',
    'on > on: again',
    'on start > on/warm:',
    'on/hot > split: [condition]',
    'on/warm > on/hot: after 3',
    'on/warm > on: up',
    'split > on/hot: stop',
    'start > off:',
  ]);
  const { text } = await drawDiagram(system, 'a', charts);
  expect([text.match(/class="state"/g).length, text.match(/class="transition"/g).length]).toEqual([8, 11]);
  expect(text).not.toMatch(/<idle>|NaN/);
  expect([toDot(system, charts).match(/dashed/g).length, toMermaid(system, charts).match(/-\.->/g).length]).toEqual([
    11, 11,
  ]);
});

test.each(['svg', 'mermaid', 'dot'])(
  "the command draws a supervisor's conditions as %s, unless told not to",
  (format) => {
    const draw = (...flags) =>
      workspace().loopwire('diagram', shipped('examples/supervisor'), '--format', format, ...flags).stdout;
    expect(draw()).toMatch(/supervisor\.mode.*travel.*abs\(x\[1\] - r\)/s);
    if (format === 'dot') expect(draw('--no-modes')).not.toContain('travel');
  },
);
