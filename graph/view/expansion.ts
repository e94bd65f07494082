import { isIntent } from '../model/intents.js';
import { compareText, type GraphNode, isUnwatched, nameOf } from '../model/elements.js';
import { HEALTHS, naturally, type ViewSpec } from './model.js';
import { Item, type Outline } from './outline.js';

/** How much the `auto` level expands by default: everything, only the hosts, or nothing. */
export type Depth = 'all' | 'hosts' | 'none';

/** Past these limits `auto` expands less. A view that is already expanded stays so up to `slack` times the limit. */
const AUTO_EXPAND_LIMITS = { hosts: 4, leaves: 80, slack: 1.5 };
/** A longer list ends in an "N more" node. Expanding that node doubles the list's length. */
const LISTED = { roots: 120, parts: 12 };

/** With more hosts than this, every host starts collapsed. */
export const MOST_HOSTS_OPEN = AUTO_EXPAND_LIMITS.hosts * AUTO_EXPAND_LIMITS.slack;

export const MORE = 'more';

const HOLDERS: readonly unknown[] = ['host', 'netns', 'vpp', 'process', 'cluster', 'node', 'pod'];

function isKubernetesObject({ node: { Metadata } }: Item): boolean {
  return Metadata.K8s !== undefined && ['cluster', 'node', 'pod'].some((type) => type === Metadata.Type);
}

function depthOf(roots: readonly Item[], isWorthShowing: (item: Item) => boolean, former?: Depth): Depth {
  const slackFor = (...depths: readonly (Depth | undefined)[]): number =>
    depths.includes(former) ? AUTO_EXPAND_LIMITS.slack : 1;
  if (
    roots.filter(({ parts, node }) => parts && !isUnwatched(node)).length >
    AUTO_EXPAND_LIMITS.hosts * slackFor('all', 'hosts')
  )
    return 'none';
  const leavesIn = (items: readonly Item[]): number =>
    items.reduce((sum, item) => sum + (item.parts ? leavesIn(item.parts) : Number(isWorthShowing(item))), 0);
  return leavesIn(roots) <= AUTO_EXPAND_LIMITS.leaves * slackFor('all') ? 'all' : 'hosts';
}

function moreNode(ID: string, hidden: readonly Item[]): GraphNode {
  const Metadata = { Type: MORE, Name: `${hidden.length} more` };
  return { ID, Metadata, Host: '', Origin: '', CreatedAt: 0, UpdatedAt: 0, DeletedAt: null, Revision: 0 };
}

/** Decides which nodes a view shows, and sets `shownAs` on each hidden node to the node that represents it. */
export class Expansion {
  /** Owners come before what they own. */
  readonly shown: Item[] = [];
  /** The number of direct children that each collapsed node hides. */
  readonly hidden = new Map<Item, number>();
  readonly depth: Depth;
  readonly #spec: ViewSpec;
  readonly #expanded: ReadonlySet<string>;
  readonly #collapsed: ReadonlySet<string>;
  readonly #revealed = new Set<Item>();
  readonly #aroundRevealed = new Set<Item>();
  readonly #unlisted = new Set<Item>();
  readonly #isQueryResult: boolean;
  /** The IDs of the pods that are not drawn, because their namespaces and VPPs represent them. */
  readonly #representedPods = new Set<string>();

  /** If the nodes are the result of a query, none is left out as noise. */
  constructor({ items, roots }: Outline, spec: ViewSpec, isQueryResult: boolean, former?: Depth) {
    this.#spec = spec;
    this.#isQueryResult = isQueryResult;
    if (isQueryResult) for (const { pod } of items.values()) if (pod) this.#representedPods.add(pod.ID);
    this.#expanded = new Set(spec.expand);
    this.#collapsed = new Set(spec.collapse);
    for (const item of spec.reveal?.flatMap((id) => items.get(id) ?? []) ?? []) {
      this.#revealed.add(item);
      for (let { owner } = item; owner; owner = owner.owner) this.#aroundRevealed.add(owner);
    }
    const isWorthShowing = (item: Item): boolean => this.#isWorthShowing(item);
    this.depth =
      spec.level === 'auto' ? depthOf(roots.filter(isWorthShowing), isWorthShowing, former) : 'all';
    this.#list(undefined, roots, true);
  }

  #isNeeded(item: Item): boolean {
    return this.#revealed.has(item) || this.#aroundRevealed.has(item);
  }

  #isWorthShowing(item: Item): boolean {
    const { level } = this.#spec;
    if (level === 'interface' || this.#isNeeded(item)) return true;
    if (isKubernetesObject(item))
      return (
        this.#isQueryResult &&
        !this.#representedPods.has(item.node.ID) &&
        item.parts?.some((part) => this.#isWorthShowing(part)) !== false
      );
    if (this.#isQueryResult) return true;
    const isNoise = isIntent(item.node) || ['lo', 'local0'].includes(nameOf(item.node));
    return level !== 'auto' || item.findings !== undefined || !isNoise;
  }

  #fold(item: Item, into: Item): void {
    this.hidden.set(into, (this.hidden.get(into) ?? 0) + 1);
    this.#standIn(item, into);
  }

  #standIn(item: Item, shown: Item): void {
    item.shownAs = shown;
    for (const part of item.parts ?? []) if (this.#isWorthShowing(part)) this.#standIn(part, shown);
  }

  #show(item: Item): void {
    const { level } = this.#spec;
    const parts = (item.parts ?? []).filter((part) => this.#isWorthShowing(part));
    item.shownAs = item;
    this.shown.push(item);
    if (level === 'auto') this.#open(item, parts);
    else
      for (const part of parts) {
        const isFolded = level === 'host' || (level === 'vpp' && !HOLDERS.includes(part.node.Metadata.Type));
        if (isFolded) this.#fold(part, item);
        else this.#show(part);
      }
  }

  #open(item: Item, parts: readonly Item[]): void {
    const { ID } = item.node;
    const isByDefault = this.depth === 'all' || (this.depth === 'hosts' && !item.owner);
    // Expanding a pod's namespace also expands the VPP in it.
    const isByOwner = item.owner?.owner !== undefined && this.#expanded.has(item.owner.node.ID);
    const isOpen = this.#expanded.has(ID) || ((isByDefault || isByOwner) && !this.#collapsed.has(ID));
    if (isOpen || this.#aroundRevealed.has(item)) this.#list(item, parts, isOpen);
    else for (const part of parts) this.#fold(part, item);
  }

  /** An owner that is expanded only to reveal a node shows none of its other children. */
  #list(owner: Item | undefined, all: readonly Item[], isOpen: boolean): void {
    const parts = all.filter((part) => this.#isWorthShowing(part));
    const moreId = (page: number): string => `${MORE}-${page}-${owner?.node.ID ?? ''}`;
    let pages = 0;
    while (this.#expanded.has(moreId(pages))) pages++;
    const length = (owner ? LISTED.parts : LISTED.roots) * Math.floor(2 ** (pages - Number(!isOpen)));
    const isWhole = this.#spec.level !== 'auto' || (this.depth === 'all' && isOpen) || parts.length <= length;
    const listed = new Set(isWhole || length === 0 ? [] : this.#mostRelevant(parts, length));
    const rest = isWhole ? [] : parts.filter((part) => !listed.has(part) && !this.#isNeeded(part));
    for (const part of rest) this.#unlisted.add(part);
    for (const part of parts) if (!this.#unlisted.has(part)) this.#show(part);
    if (rest.length === 0) return;
    const more = new Item(moreNode(moreId(pages), rest));
    more.findings = [...new Set(rest.flatMap(({ findings = [] }) => findings))];
    for (const part of rest) {
      more.worsen(part.health === 'down' && !part.parts ? 'ok' : part.health);
      this.#fold(part, more);
    }
    more.owner = owner;
    this.shown.push((more.shownAs = more));
  }

  /**
   * Picks the children to list: faulty ones first, then VPPs, other containers, and peers of listed nodes. An interface
   * brings its cross-connected partner along.
   */
  #mostRelevant(parts: readonly Item[], length: number): Item[] {
    const isListed = (item: Item | undefined): boolean =>
      !item || (!this.#unlisted.has(item) && isListed(item.owner));
    const leadsIntoSight = ({ owner, root, peers = [] }: Item): boolean =>
      peers.some((peer) => peer.owner !== owner && peer.root === root && isListed(peer));
    const ranked = parts.map((item) => ({
      item,
      title: item.title,
      rank:
        4 * Math.min(HEALTHS.indexOf(item.health), HEALTHS.indexOf('down')) +
        (item.node.Metadata.Type === 'vpp' ? 0 : item.parts ? 1 : leadsIntoSight(item) ? 2 : 3),
    }));
    ranked.sort(
      (a, b) => a.rank - b.rank || naturally(a.title, b.title) || compareText(a.item.node.ID, b.item.node.ID),
    );
    return ranked.slice(0, length).flatMap(({ item }) => {
      const partners = new Set(item.peers?.filter(({ owner }) => owner && owner === item.owner));
      return partners.size === 1 ? [item, ...partners] : item;
    });
  }
}
