// Which of a system's outputs a report shows.
import { entryName } from '../base/text.js';
import type { Node, Pin } from '../engine/netlist.js';
import type { Signal, System } from '../engine/system.js';

const MOST_OF_A_SIGNAL = 12;
const MOST_CHANNELS = 60;
const MOST_PHASE_STATES = 4;

/** One entry of a signal. */
export interface Channel {
  readonly name: string;
  readonly signal: string;
  readonly entry: number;
  /** A plant's signals are drawn as lines, and all others as held values. */
  readonly held: boolean;
  readonly bounds: readonly number[];
  /** The name of the channel of which this one is an estimate. */
  readonly estimates?: string;
}

export interface Channels {
  readonly numbers: readonly Channel[];
  readonly modes: readonly { readonly signal: string; readonly names: readonly string[] }[];
  /** The first entries of one state vector, for the phase plots. */
  readonly phase: readonly Channel[];
  /** How many entries are left out for lack of room. */
  readonly omitted: number;
}

export const isPlant = ({ block }: Node): boolean => block.type.startsWith('plant.');

/** The state that an observer's output estimates: the one that a monitor compares it with, or else the measured plant's. */
function truthOf(pin: Pin, nodes: readonly Node[]): Pin | undefined {
  const wholeSource = (node: Node, key: string): Pin | undefined => {
    const link = node.inputs.find((input) => input.key === key)?.link;
    return link?.pick ? undefined : link?.pin;
  };
  const monitor = nodes.find((node) => wholeSource(node, 'estimate') === pin);
  if (monitor) return wholeSource(monitor, 'x');
  if (pin.key !== (pin.node.block.type.startsWith('observer.') ? 'x' : 'estimate')) return undefined;
  const upstream = new Set(pin.node.inputs.flatMap(({ key, link }) => (key === 'y' && link ? [link.pin] : [])));
  for (const source of upstream) {
    if (isPlant(source.node)) return source.node.outputs.find(({ key, size }) => key === 'x' && size === pin.size);
    for (const { link } of source.node.inputs) if (link) upstream.add(link.pin);
  }
  return undefined;
}

/** Plants come first, then their control inputs, then the rest as declared. */
function inOrder(pins: readonly Pin[]): Pin[] {
  const controls = new Set(
    pins
      .filter(({ node }) => isPlant(node))
      .flatMap(({ node }) => node.inputs.find(({ key }) => key === 'u')?.link?.pin ?? []),
  );
  const rank = (pin: Pin): number => (isPlant(pin.node) ? 0 : controls.has(pin) ? 1 : 2);
  return pins.toSorted((a, b) => rank(a) - rank(b));
}

export function chooseChannels(system: System, recorded: readonly Signal[]): Channels {
  const { netlist, bounds } = system;
  const pinOf = ({ name }: Signal): Pin => netlist.signals.get(name) as Pin;
  // A subsystem's output comes after the port that it stands for, and so lends it its name.
  const wanted = new Map(recorded.flatMap((signal) => (signal.modes ? [] : [[pinOf(signal), signal.name]])));
  const wired = new Set(netlist.nodes.flatMap(({ inputs }) => inputs.map(({ link }) => link?.pin)));
  // An unwired output as large as the state is, as a rule, a copy of it.
  const repeatsState = (pin: Pin): boolean =>
    isPlant(pin.node) &&
    pin.key === 'y' &&
    !wired.has(pin) &&
    pin.node.outputs.some((other) => other.key === 'x' && other.size === pin.size && wanted.has(other));
  const pins = inOrder([...wanted.keys()].filter((pin) => pin.spec.plot !== false && !repeatsState(pin)));

  const nameOf = (pin: Pin | undefined, entry: number): string | undefined =>
    pin && entryName(wanted.get(pin) ?? pin.name, entry, pin.size);
  const channelsOf = (pin: Pin, most: number): Channel[] =>
    Array.from({ length: Math.min(pin.size, most) }, (_, entry) => ({
      name: entryName(wanted.get(pin) ?? pin.name, entry, pin.size),
      signal: pin.name,
      entry,
      estimates: isPlant(pin.node) ? undefined : nameOf(truthOf(pin, netlist.nodes), entry),
      held: !isPlant(pin.node) || pin.node.every > 1,
      bounds: [
        ...new Set(bounds.filter((bound) => bound.signal === pin.name && bound.entry === entry).map((b) => b.value)),
      ],
    }));
  const numbers = pins
    .slice(0, MOST_CHANNELS)
    .flatMap((pin) => channelsOf(pin, MOST_OF_A_SIGNAL))
    .slice(0, MOST_CHANNELS);
  const state = pins.find((pin) => pin.key === 'x' && pin.size > 1);
  const machines = new Map(
    recorded.flatMap((signal) => (signal.modes ? [[pinOf(signal), signal.modes] as const] : [])),
  );
  return {
    numbers,
    modes: Array.from(machines, ([{ name }, names]) => ({ signal: name, names })).slice(0, MOST_OF_A_SIGNAL),
    phase: state ? channelsOf(state, MOST_PHASE_STATES) : [],
    omitted: pins.reduce((total, { size }) => total + size, 0) - numbers.length,
  };
}
