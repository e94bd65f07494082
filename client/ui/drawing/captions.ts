import { numberOf } from '../../../graph/util/json.js';
import { counted, printable } from '../../../graph/util/printable.js';
import { MORE } from '../../../graph/view/expansion.js';
import { HEALTH_MARKS, type ViewFields } from '../../../graph/view/model.js';
import type { Shape, SceneEdge } from './scene.js';

export const FONT_PX = { shape: 12, edge: 11 };

/** The width of a text in bold, in pixels. */
export type Measure = (text: string, fontPx: number) => number;

const LONGEST_TITLE = 32;
const segmenter = new Intl.Segmenter();

/** The names of pods differ at both ends, so the middle goes. */
function shortened(title: string): string {
  const text = printable(title);
  if (text.length <= LONGEST_TITLE) return text;
  const characters = [...segmenter.segment(text)].map(({ segment }) => segment);
  if (characters.length <= LONGEST_TITLE) return text;
  return `${characters.slice(0, LONGEST_TITLE - 11).join('')}…${characters.slice(-10).join('')}`;
}

function kindOf({ Kind = '' }: ViewFields): string {
  return Kind === 'vpp' ? 'VPP' : Kind === MORE ? '' : shortened(Kind);
}

/** The part of its caption that does not change with its health, and so may set its size. */
export function headingOf({ form, view }: Shape): string {
  const title = shortened(view.Title);
  if (form === 'box') return `${kindOf(view)} ${title}`;
  return view.Peer === undefined ? title : `${title} → ${shortened(view.Peer)}`;
}

function summaryOf({ Errors, Warnings, Health, Hidden, Kind }: ViewFields): string {
  if (Errors !== undefined) return counted(Errors, 'error');
  if (Warnings !== undefined) return counted(Warnings, 'warning');
  if (Health !== 'ok') return Health === 'down' ? 'link down' : Health;
  if (Kind === MORE) return 'click to list';
  return Hidden === undefined ? '' : `${Hidden} inside`;
}

export function captionOf(shape: Shape): string {
  const { form, view } = shape;
  const heading = `${HEALTH_MARKS[view.Health]} ${headingOf(shape)}`.trim();
  return form === 'tile'
    ? `${heading}\n${[kindOf(view), summaryOf(view)].filter(Boolean).join(' · ')}`
    : heading;
}

/** A pair of cross-connects is one way there and back. */
export function isTwoWay({ element, view }: SceneEdge): boolean {
  return element.Metadata.RelationType === 'xconnect' && (view.Count ?? 1) > 1;
}

/** Longest first. The first that has room is drawn. */
export function edgeCaptionsOf(edge: SceneEdge): string[] {
  const { Title, Health, Count = 1, Caption = numberOf(edge.element.Metadata.VNI)?.toString() } = edge.view;
  const own = Count === 1 && Caption !== undefined ? ` ${shortened(Caption)}` : '';
  const detail = Count > 1 && !isTwoWay(edge) ? ` ×${Count}` : own;
  const [mark, title] = [HEALTH_MARKS[Health], shortened(Title)];
  return [`${mark} ${title}${detail}`, `${mark} ${title}`, mark].map((text) => text.trim()).filter(Boolean);
}

/** For a screen reader, and a tooltip. */
export function spoken({ view, owner }: Shape): string {
  const state = view.Hidden === undefined ? view.Health : `${summaryOf(view)}, closed`;
  return printable(`${kindOf(view)} ${view.Title}${owner ? ` in ${owner.view.Title}` : ''}: ${state}`.trim());
}
