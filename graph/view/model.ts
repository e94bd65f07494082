import { z } from 'zod';
import { FILTERS } from '../acls/model.js';
import { type GraphEdge, type GraphNode, nameOf } from '../model/elements.js';
import { isOfIntent } from '../model/intents.js';
import { LINK_STYLES } from '../model/kinds.js';
import { withKeys } from '../util/json.js';

/** Each level collapses lower nodes into their owners. `auto` expands as much as stays readable. */
export const LEVELS = ['interface', 'vpp', 'host', 'auto'] as const;

/** Worst first. */
export const HEALTHS = ['error', 'warning', 'down', 'stale', 'ok'] as const;

export type Level = (typeof LEVELS)[number];
export type Health = (typeof HEALTHS)[number];

/** The three lists hold node IDs, and override what the `auto` level would show. */
export interface ViewSpec {
  readonly level: Level;
  readonly expand?: readonly string[] | undefined;
  readonly collapse?: readonly string[] | undefined;
  /** The owners of these nodes are expanded as far as is needed to show them. */
  readonly reveal?: readonly string[] | undefined;
  /** Adds an edge for each missing link. The `auto` level always does. */
  readonly missing?: boolean | undefined;
}

const count = z.number().optional();

const fieldsShape = z.object({
  Title: z.string(),
  /** For a node, this is the worst health of the node and its descendants. */
  Health: z.enum(HEALTHS),
  /** This is `pod` for a node that a pod runs, and otherwise the node's `Type`. */
  Kind: z.string().optional(),
  Errors: count,
  Warnings: count,
  /** The number of direct children that are collapsed into the node. */
  Hidden: count,
  /** The host at the far end of an interface whose link is not drawn. */
  Peer: z.string().optional(),
  /** The number of links that an edge represents, and the IDs of the ends of the least healthy few. */
  Count: count,
  Ends: z.array(z.string()).readonly().optional(),
  /** The finding that a missing link stands for. */
  Finding: z.string().optional(),
  /** The style and caption from the link's kind. They are sent because the page does not load plugins. */
  Style: z.enum(LINK_STYLES).optional(),
  Caption: z.string().optional(),
});

/** What a view adds to an element's metadata, as `View`. */
export type ViewFields = Readonly<z.infer<typeof fieldsShape>>;

/** An element with no `View` metadata gets its name as its title. */
export function viewFieldsOf(element: GraphNode): ViewFields {
  // A parse that fails is slow, since it makes an Error.
  const saved = isOfExcerpt(element) ? fieldsShape.safeParse(element.Metadata.View).data : undefined;
  return saved ?? { Title: nameOf(element), Health: 'ok' };
}

/** True if the element comes from a partial export, where only its `View` records the state of what was left out. */
export function isOfExcerpt({ Metadata }: GraphNode): boolean {
  return Metadata.View !== undefined;
}

/** True for an edge that no packet crosses. Its health does not depend on the state of its ends. */
export function carriesNoTraffic(edge: GraphEdge): boolean {
  return isOfIntent(edge) || edge.Metadata.RelationType === FILTERS || edge.Metadata.RelationType === 'uses';
}

export function withView<Element extends GraphNode>(element: Element, View: ViewFields): Element {
  return { ...element, Metadata: withKeys(element.Metadata, { View }) };
}

export function worseOf(a: Health, b: Health): Health {
  return HEALTHS.indexOf(a) <= HEALTHS.indexOf(b) ? a : b;
}

/** Each health has a symbol, so that colour is never the only indication. */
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
