// Keeps the sets that blocks draw in one run, as outlines on each pair of coordinates that a report plots.
import type { Easel, Layer } from '../engine/canvas.js';
import type { System } from '../engine/system.js';
import type { Channels } from './channels.js';
import { traceOutline, type Point } from './outline.js';

const MOST_TICKS = 200;
const MOST_CORNERS = 150_000;
const MOST_AXES = 4;

export interface Frame {
  /** The tick from which it is shown. */
  readonly k: number;
  /** For each pair of coordinates, the outline of each set. */
  readonly outlines: readonly (readonly Point[])[][];
}

export interface Drawing extends Layer {
  readonly block: string;
  readonly frames: Frame[];
}

export interface Drawings {
  readonly layers: Drawing[];
  /** Sets were kept for the ticks before this one. */
  until: number;
}

/** The pairs of the first coordinates, in the order in which they are plotted. */
export function pairsOf(size: number): number[][] {
  const entries = Array.from({ length: Math.min(size, MOST_AXES) }, (_, i) => i);
  return entries.flatMap((j) => entries.slice(0, j).map((i) => [i, j]));
}

/** The size of a block's state, if it reads the state of the phase plot or an estimate of it. */
function phaseSize({ netlist }: System, { phase }: Channels, block: string): number {
  const state = phase.length > 0 ? netlist.signals.get(phase[0].signal) : undefined;
  const input = netlist.nodes.find(({ name }) => name === block)?.inputs.find(({ key }) => key === 'x');
  const source = input?.link?.pin;
  const same = source === state || !source?.node.block.type.startsWith('plant.');
  return state && same && input?.size === state.size ? state.size : 0;
}

export function watchDrawings(system: System, channels: Channels): { drawings: Drawings; easel: Easel } {
  const drawings: Drawings = { layers: [], until: MOST_TICKS };
  let corners = 0;
  const easel: Easel = (block, clock) => ({
    get active() {
      return clock.k < drawings.until;
    },
    draw(layer, shapes) {
      const size = layer.plot?.axes.length ?? phaseSize(system, channels, block);
      if (!this.active || size < 2) return;
      const outlines = pairsOf(size).map((pair) => shapes.map((shape) => traceOutline(shape, size, pair)));
      let drawing = drawings.layers.find((other) => other.block === block && other.label === layer.label);
      if (!drawing) drawings.layers.push((drawing = { ...layer, block, frames: [] }));
      const { frames } = drawing;
      if (frames.at(-1)?.k === clock.k) frames.pop();
      if (JSON.stringify(frames.at(-1)?.outlines) === JSON.stringify(outlines)) return;
      frames.push({ k: clock.k, outlines });
      corners += outlines.flat(2).length;
      if (corners > MOST_CORNERS) drawings.until = clock.k + 1;
    },
  });
  return { drawings, easel };
}
