// The block diagram as SVG, laid out by elkjs.
import type { ELK, ElkExtendedEdge, ElkNode, ElkPoint, ElkPort } from 'elkjs';
import { InputError } from '../base/errors.js';
import { LIMITS } from '../base/limits.js';
import { count } from '../base/text.js';
import type { Node, Pin } from '../engine/netlist.js';
import type { System } from '../engine/system.js';
import { arrowsOf, caption, groupsOf, localName, type Arrow, type Group } from './graph.js';
import { FAINT, FONT, INK, markup, type Content, type Markup } from './markup.js';

const PORT_PITCH = 18;
const SPACING = {
  'elk.spacing.nodeNode': '22',
  'elk.spacing.edgeNode': '14',
  'elk.layered.spacing.nodeNodeBetweenLayers': '36',
  'elk.layered.spacing.edgeNodeBetweenLayers': '18',
};
const LAYOUT = {
  ...SPACING,
  'elk.algorithm': 'layered',
  'elk.direction': 'RIGHT',
  'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  'elk.layered.feedbackEdges': 'true',
  'elk.json.shapeCoords': 'ROOT',
  'elk.json.edgeCoords': 'ROOT',
};

/** Fill and outline, by the first word of a block's type. */
const COLOURS = new Map([
  ['plant', ['#e3f0fb', '#1565a8']],
  ['mpc', ['#fdf0dd', '#b86a00']],
  ['control', ['#fdf0dd', '#b86a00']],
  ['monitor', ['#e6f4ea', '#2e7d46']],
  ['disturbance', ['#f3e9f8', '#7b4397']],
  ['scheduler', ['#f3e9f8', '#7b4397']],
]);
const PLAIN = ['#f5f7fa', '#52606d'];

/** A generous guess, since there is no font to measure. */
const textWidth = (text: string, size: number): number =>
  Array.from(text).reduce((total, sign) => total + (sign > '\u2e7f' ? 1.05 : /[A-Zmw]/.test(sign) ? 0.8 : 0.56), 0) *
  size;

class Drawing {
  private readonly arrows: Arrow[];
  private readonly wired: Set<Pin>;
  private readonly byName: Map<string, Node>;

  constructor(private readonly system: System) {
    this.arrows = arrowsOf(system);
    this.wired = new Set(this.arrows.flatMap(({ from, to }) => [from, to]));
    this.byName = new Map(system.netlist.nodes.map((node) => [node.name, node]));
  }

  graph(): ElkNode {
    const edges = this.arrows.map(({ from, to, pick }, i) => ({
      id: `wire ${i}`,
      sources: [`port ${from.name}`],
      targets: [`port ${to.name}`],
      labels: pick ? [{ text: pick, width: textWidth(pick, 11), height: 12 }] : [],
    }));
    return { ...this.group(groupsOf(this.system)), id: 'whole diagram', layoutOptions: LAYOUT, edges };
  }

  shapes({ id, x = 0, y = 0, width = 0, height = 0, ports = [], children = [] }: ElkNode): Content {
    const node = this.byName.get(id);
    if (!node) {
      return markup`<rect x="${x}" y="${y}" width="${width}" height="${height}" rx="8" fill="none" stroke="${FAINT}" stroke-dasharray="4 3"/>
<text x="${x + 10}" y="${y + 17}" font-weight="bold" fill="${FAINT}">${localName({ name: id })}</text>${children.map((child) => this.shapes(child))}`;
    }
    const [fill, stroke] = COLOURS.get(node.block.type.split('.')[0]) ?? PLAIN;
    const portLabels = ports.map(({ id: port, x: at = 0, y: level = 0 }) => {
      const left = at < x + width / 2;
      return markup`<text x="${left ? x + 5 : x + width - 5}" y="${level + 3.5}" text-anchor="${left ? 'start' : 'end'}" font-size="11" font-style="italic">${localName({ name: port })}</text>`;
    });
    const [middle, centre] = [x + width / 2, y + height / 2];
    return markup`<g class="block"><rect x="${x}" y="${y}" width="${width}" height="${height}" rx="5" fill="${fill}" stroke="${stroke}" stroke-width="1.3"/>
<text x="${middle}" y="${centre - 2}" text-anchor="middle" font-weight="bold">${localName(node)}</text>
<text x="${middle}" y="${centre + 12}" text-anchor="middle" font-size="10.5" fill="${FAINT}">${caption(node)}</text>${portLabels}</g>\n`;
  }

  private group({ name, nodes, groups }: Group): ElkNode {
    return {
      id: name,
      layoutOptions: { ...SPACING, 'elk.padding': '[top=30,left=16,bottom=14,right=16]' },
      children: [...nodes.map((node) => this.box(node)), ...groups.map((group) => this.group(group))],
    };
  }

  /** Only the ports that have a wire are drawn. */
  private box(node: Node): ElkNode {
    const [inputs, outputs] = [node.inputs, node.outputs].map((pins) => pins.filter((pin) => this.wired.has(pin)));
    const margin = Math.max(0, ...[...inputs, ...outputs].map((pin) => textWidth(localName(pin), 11))) + 12;
    const port =
      (side: string) =>
      (pin: Pin): ElkPort => ({
        id: `port ${pin.name}`,
        width: 0,
        height: 0,
        layoutOptions: { 'elk.port.side': side },
      });
    return {
      id: node.name,
      width: Math.ceil(Math.max(textWidth(localName(node), 14), textWidth(caption(node), 10)) + 2 * margin),
      height: Math.max(48, PORT_PITCH * (Math.max(inputs.length, outputs.length) + 1)),
      layoutOptions: { 'elk.portConstraints': 'FIXED_SIDE' },
      ports: [...inputs.map(port('WEST')), ...outputs.map(port('EAST'))],
    };
  }
}

function wire({ sections = [], labels = [], junctionPoints = [] }: ElkExtendedEdge): Markup {
  const pair = ({ x, y }: ElkPoint): string => `${x.toFixed(1)},${y.toFixed(1)}`;
  const lines = sections.map(
    ({ startPoint, bendPoints = [], endPoint }) =>
      markup`<polyline class="wire" points="${[startPoint, ...bendPoints, endPoint].map(pair).join(' ')}" fill="none" stroke="${INK}" stroke-width="1.1" marker-end="url(#arrowhead)"/>`,
  );
  const dots = junctionPoints.map(({ x, y }) => markup`<circle cx="${x}" cy="${y}" r="2.4"/>`);
  const texts = labels.map(
    ({ x = 0, y = 0, text }) => markup`<text x="${x}" y="${y + 10}" font-size="11">${text}</text>`,
  );
  return markup`${lines}${dots}${texts}\n`;
}

export function isDrawable(system: System): boolean {
  return system.netlist.nodes.length <= LIMITS.drawnBlocks && arrowsOf(system).length <= LIMITS.drawnWires;
}

export async function drawDiagram(system: System, title: string): Promise<Markup> {
  if (!isDrawable(system)) {
    throw new InputError(
      `The diagram has more than ${count(LIMITS.drawnBlocks, 'block')} or ${count(LIMITS.drawnWires, 'wire')}, which is the limit for SVG. Use the dot or mermaid format.`,
    );
  }
  const Elk = (await import('elkjs/lib/elk.bundled.js')).default as unknown as new () => ELK;
  const drawing = new Drawing(system);
  const { width = 0, height = 0, children = [], edges = [] } = await new Elk().layout(drawing.graph());
  const [w, h] = [Math.ceil(width), Math.ceil(height)];
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${w}" height="${h}" viewBox="0 0 ${w} ${h}" font-family="${FONT}" font-size="13" fill="${INK}">
<title>${title}</title>
<defs><marker id="arrowhead" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto"><path d="M0,0.7 L8,4 L0,7.3 z"/></marker></defs>
<rect width="${w}" height="${h}" fill="#fff"/>
${children.map((child) => drawing.shapes(child))}${edges.map(wire)}</svg>`;
}
