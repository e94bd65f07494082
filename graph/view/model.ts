import { z } from 'zod';
import { FILTERS } from '../acls/model.js';
import { type GraphEdge, type GraphNode, nameOf } from '../model/elements.js';
import { isOfIntent } from '../model/intents.js';
import { LINK_STYLES } from '../model/kinds.js';
import { withKeys } from '../util/json.js';

/** Each folds what lies beneath it into its owner. `auto` opens as much as can be read at a glance. */
export const LEVELS = ['interface', 'vpp', 'host', 'auto'] as const;

/** Worst first. */
export const HEALTHS = ['error', 'warning', 'down', 'stale', 'ok'] as const;

export type Level = (typeof LEVELS)[number];
export type Health = (typeof HEALTHS)[number];

/** The three lists hold IDs, and amend `auto`. */
export interface ViewSpec {
  readonly level: Level;
  readonly expand?: readonly string[] | undefined;
  readonly collapse?: readonly string[] | undefined;
  /** Their owners open as far as it takes to show them. */
  readonly reveal?: readonly string[] | undefined;
  /** Adds the edges for links that are missing, which `auto` always has. */
  readonly missing?: boolean | undefined;
}

const count = z.number().optional();

const fieldsShape = z.object({
  Title: z.string(),
  /** Of a node, the worst in it. */
  Health: z.enum(HEALTHS),
  /** `pod`, if a pod runs it; else its `Type`. */
  Kind: z.string().optional(),
  Errors: count,
  Warnings: count,
  /** How many of its own parts are folded into it. */
  Hidden: count,
  /** Of an interface whose link is left out, the host at its far end. */
  Peer: z.string().optional(),
  /** How many links an edge stands for, and the IDs of the first ones' ends, worst first. */
  Count: count,
  Ends: z.array(z.string()).readonly().optional(),
  /** The finding that a missing link stands for. */
  Finding: z.string().optional(),
  /** How a link's kind wants it drawn. The page cannot ask a plugin's kind itself. */
  Style: z.enum(LINK_STYLES).optional(),
  Caption: z.string().optional(),
});

/** What a view adds to an element's metadata, as `View`. */
export type ViewFields = Readonly<z.infer<typeof fieldsShape>>;

/** An element of no view has its name as its title. */
export function viewFieldsOf(element: GraphNode): ViewFields {
  // A parse that fails is slow, since it makes an Error.
  const saved = isOfExcerpt(element) ? fieldsShape.safeParse(element.Metadata.View).data : undefined;
  return saved ?? { Title: nameOf(element), Health: 'ok' };
}

/** It comes from an export that left something out, and only its `View` tells how that was. */
export function isOfExcerpt({ Metadata }: GraphNode): boolean {
  return Metadata.View !== undefined;
}

/** No packet passes it, so it is as healthy whether its ends are up or down. */
export function isAside(edge: GraphEdge): boolean {
  return isOfIntent(edge) || edge.Metadata.RelationType === FILTERS || edge.Metadata.RelationType === 'uses';
}

export function withView<Element extends GraphNode>(element: Element, View: ViewFields): Element {
  return { ...element, Metadata: withKeys(element.Metadata, { View }) };
}

export function worseOf(a: Health, b: Health): Health {
  return HEALTHS.indexOf(a) <= HEALTHS.indexOf(b) ? a : b;
}

/** So that no state is told by colour alone. */
export const HEALTH_MARKS: Readonly<Record<Health, string>> = {
  error: '✕',
  warning: '▲',
  down: '↓',
  stale: '?',
  ok: '',
};

export function markedTitle({ Health, Title }: ViewFields): string {
  return `${HEALTH_MARKS[Health]} ${Title}`.trim();
}

const collator = new Intl.Collator('en', { numeric: true });

/** `tap2` comes before `tap10`. */
export function naturally(a: string, b: string): number {
  return collator.compare(a, b);
}
