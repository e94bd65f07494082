import { type GraphNode, isStale, isVppInterface } from '../model/elements.js';
import { Traversal } from '../traversal/traversal.js';
import { member } from '../util/json.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import { abridged } from '../util/printable.js';
import { omitsTables, topicsReadOf } from '../view/forwarding-changes.js';
import { listingsOf, type Topic, TOPICS } from '../view/forwarding-text.js';
import { naturally } from '../view/model.js';
import type { Snapshot } from './overlay.js';

const READ_BETWEEN_PAUSES = 1000;
const MOST_NAMED = 6;
const NEVER_COMPARED = [
  "Linux's routes, firewall and sysctls",
  'learned neighbours and MACs, NAT sessions and counters',
  'which interfaces have a policer or uRPF',
];

/** Holds the graphs of the earlier and the later time. */
type Sides = readonly [Traversal, Traversal];

function topicsReadAt(node: GraphNode, traversal: Traversal): Topic[] {
  if (node.Metadata.Type === 'vpp') return topicsReadOf(node);
  const owner = traversal.owner(node);
  if (!owner) return [];
  if (isVppInterface(node)) return topicsReadOf(owner);
  return traversal.children(owner).some(readsNeighbours) ? ['static neighbours'] : [];
}

/** An agent marks the loopback link of each namespace whose static neighbours it reads. */
function readsNeighbours({ Metadata }: GraphNode): boolean {
  return member(Metadata.Evidence, 'ReadsNeighbours') === true;
}

/** Returns the topics that were read, at both times, for a VPP or an interface. */
export function comparableTopics(was: GraphNode, is: GraphNode, [before, after]: Sides): Topic[] {
  const earlier = topicsReadAt(was, before);
  return topicsReadAt(is, after).filter((topic) => earlier.includes(topic));
}

/** Returns pairs of a gap and the name of what has it. */
function gapsOf(was: GraphNode, is: GraphNode, sides: Sides): [string, string][] {
  const [{ Type, Name, Driver, StaticNeighbourCount }, [, after]] = [is.Metadata, sides];
  const gaps: [string, string][] = [];
  if ((Type === 'vpp' || Type === 'host') && isStale(is))
    gaps.push(['what has changed since these went stale', after.label(is)]);
  if (Type === 'vpp') {
    const topics = comparableTopics(was, is, sides);
    const unread = TOPICS.filter((topic) => !topics.includes(topic));
    if (unread.length > 0)
      gaps.push([`${unread.join(', ')}, which were not read at both times`, after.label(is)]);
    if ([was, is].some(omitsTables))
      gaps.push(['tables that were not listed, but for their number', after.label(is)]);
  } else if (Name === 'lo' && Driver === undefined && !(readsNeighbours(was) && readsNeighbours(is))) {
    gaps.push([
      "Linux's static neighbours, which were not read at both times",
      after.label(after.owner(is) ?? is),
    ]);
  }
  if (Type !== 'vpp' && (StaticNeighbourCount ?? was.Metadata.StaticNeighbourCount) === undefined)
    return gaps;
  for (const { isCut, title, topic } of [...new Set([was, is])].flatMap(listingsOf)) {
    const gap =
      topic === 'routes'
        ? 'large tables, but for their default routes and sizes'
        : 'the ends of long lists, but for their sizes';
    if (isCut) gaps.push([gap, `${title} of ${after.label(is)}`]);
  }
  return gaps;
}

/** Returns a phrase for each kind of state in which a diff would miss a change. */
export function* notComparedIn(before: Snapshot, after: Snapshot): Pausing<string[]> {
  const sides = [new Traversal(before.graph), new Traversal(after.graph)] as const;
  const names = new Map<string, Set<string>>();
  let read = 0;
  for (const is of after.graph.nodes()) {
    if (++read % READ_BETWEEN_PAUSES === 0 || is.Metadata.FIB !== undefined) yield PAUSE;
    const was = before.graph.node(is.ID);
    for (const [gap, name] of was ? gapsOf(was, is, sides) : [])
      names.set(gap, (names.get(gap) ?? new Set<string>()).add(name));
  }
  const gaps = Array.from(
    names,
    ([gap, having]) => `${gap}: ${abridged([...having].sort(naturally), MOST_NAMED)}`,
  );
  return [...NEVER_COMPARED, ...gaps.sort()];
}
