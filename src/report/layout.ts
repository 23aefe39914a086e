// What the drawings that elkjs lays out have in common.
import type { ELK, ElkExtendedEdge, ElkNode, ElkPoint } from 'elkjs';
import { FONT, INK, markup, type Content, type Markup } from './markup.js';

/** Shapes that fill a box whose top left corner is the origin. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly content: Content;
}

export const LAYERED = {
  'elk.algorithm': 'layered',
  'elk.direction': 'RIGHT',
  'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
  'elk.json.shapeCoords': 'ROOT',
  'elk.json.edgeCoords': 'ROOT',
};

/** A generous guess, since there is no font to measure. */
export const textWidth = (text: string, size: number): number =>
  Array.from(text).reduce((total, sign) => total + (sign > '\u2e7f' ? 1.05 : /[A-Zmw]/.test(sign) ? 0.8 : 0.56), 0) *
  size;

let elk: ELK | undefined;

/** Trades some crossings and bends for time. */
export const HASTY = { 'elk.layered.thoroughness': '1', 'elk.layered.nodePlacement.strategy': 'BRANDES_KOEPF' };

/** Up to these, a layout is among the fixed costs of a report, so that an ordinary one looks the same on any machine. */
const FEW_ITEMS = 80;

/** Whether a layout is expected to end in time. Its `items` are the boxes, and the points where edges cross layers. */
export const canLayOut = (items: number, seconds: number): boolean =>
  items <= FEW_ITEMS || (elk ? 0 : 0.3) + 0.0018 * items * (1 + items / 2000) < seconds;

export async function layOut(graph: ElkNode): Promise<ElkNode> {
  elk ??= new ((await import('elkjs/lib/elk.bundled.js')).default as unknown as new () => ELK)();
  return elk.layout(graph);
}

export function drawEdge(kind: string, { sections = [], labels = [], junctionPoints = [] }: ElkExtendedEdge): Markup {
  const pair = ({ x, y }: ElkPoint): string => `${x.toFixed(1)},${y.toFixed(1)}`;
  const lines = sections.map(
    ({ startPoint, bendPoints = [], endPoint }) =>
      markup`<polyline class="${kind}" points="${[startPoint, ...bendPoints, endPoint].map(pair).join(' ')}" fill="none" stroke="${INK}" stroke-width="1.1" marker-end="url(#arrowhead)"/>`,
  );
  const dots = junctionPoints.map(({ x, y }) => markup`<circle cx="${x}" cy="${y}" r="2.4"/>`);
  const texts = labels.map(
    ({ x = 0, y = 0, text }) => markup`<text x="${x}" y="${y + 10}" font-size="11">${text}</text>`,
  );
  return markup`${lines}${dots}${texts}\n`;
}

/** The pictures one below the other, as a drawing that stands alone. */
export function toSvg(title: string, pictures: readonly Picture[]): Markup {
  const w = Math.ceil(Math.max(...pictures.map(({ width }) => width)));
  let h = 0;
  const placed = pictures.map(({ width, height, content }) => {
    const top = h;
    h += Math.ceil(height);
    return markup`<g transform="translate(${Math.floor((w - width) / 2)} ${top})">${content}</g>`;
  });
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${w}" height="${h}" viewBox="0 0 ${w} ${h}" font-family="${FONT}" font-size="13" fill="${INK}">
<title>${title}</title>
<defs><marker id="arrowhead" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto"><path d="M0,0.7 L8,4 L0,7.3 z"/></marker></defs>
<rect width="${w}" height="${h}" fill="#fff"/>
${placed}</svg>`;
}
