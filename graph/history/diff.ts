import { aclOf, ruleText } from '../acls/model.js';
import type { Finding } from '../model/collections.js';
import { compareText, type GraphEdge, type GraphNode, isDown, isStale, nameOf } from '../model/elements.js';
import { isIncidental } from '../model/intents.js';
import { hopType, Traversal } from '../traversal/traversal.js';
import {
  changedKeys,
  isJsonObject,
  type Json,
  type JsonObject,
  leavesOf,
  member,
  textOf,
} from '../util/json.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import { abridged, counted } from '../util/printable.js';
import { forwardingChanges } from '../view/forwarding-changes.js';
import { FORWARDING_KEYS } from '../view/forwarding-text.js';
import { naturally } from '../view/model.js';
import { ROUTER_KEYS, routerChanges } from '../view/router-changes.js';
import { comparableTopics } from './diff-coverage.js';
import { type Difference, differenceShape } from './diff-model.js';
import type { Snapshot } from './overlay.js';
import { elementsIn, type Undo } from './undo.js';

const READ_BETWEEN_PAUSES = 1000;
const MOST_NAMED = 12;
/** A diff ignores these keys, since they change all the time or mean nothing to a person. */
const IGNORED_KEYS = [
  'Evidence',
  'Metric',
  'LastUpdateMetric',
  'DropMetric',
  'MemoryMetric',
  'Stale',
  'StaleSince',
  'StaleReason',
  'StaleProbes',
  'PID',
  'IfIndex',
  'PeerIfIndex',
  'VPP.LinkUpDown',
  'ACL.Rules',
  'Operation',
  'Transactions',
  'Earlier',
  'SinceTxn',
  'DependsOn',
  'Recent',
  'Available',
  'Unmet',
  'LinuxIfIndex',
  ...ROUTER_KEYS,
];
const IGNORED_RELATIONS: readonly unknown[] = ['runs', 'depends-on', 'derives'];

/** Collects what happened between two moments, and is visible at neither. */
export class Meanwhile {
  readonly findings = new Map<string, Finding>();
  readonly vppsDown = new Set<string>();

  note({ nodes, findings }: Undo): void {
    for (const finding of elementsIn(findings)) this.findings.set(finding.ID, finding);
    for (const node of elementsIn(nodes))
      if (node.Metadata.Type === 'vpp' && isDown(node)) this.vppsDown.add(node.ID);
  }
}

function changesOf(before: JsonObject, after: JsonObject, prefix = ''): string[] {
  const shown = (value: Json | undefined): string =>
    leavesOf(value)
      .map((leaf) => textOf(leaf) ?? JSON.stringify(leaf))
      .join(' ') || 'none';
  return changedKeys(before, after).flatMap((key) => {
    const [was, is] = [member(before, key), member(after, key)];
    if (IGNORED_KEYS.includes(prefix + key) || FORWARDING_KEYS.includes(prefix + key)) return [];
    return isJsonObject(was) && isJsonObject(is)
      ? changesOf(was, is, `${prefix}${key}.`)
      : `${prefix}${key}: ${shown(was)} -> ${shown(is)}`;
  });
}

function listOf(names: readonly string[]): string {
  return abridged(names.toSorted(naturally), MOST_NAMED);
}

/** An ACL can have thousands of rules, of which an edit leaves most alone. */
function ruleChangesOf(was: GraphNode, is: GraphNode): string[] {
  const [before = [], after = []] = [was, is].map((node) => aclOf(node)?.Rules.map(ruleText) ?? []);
  const lacking = (verb: string, rules: readonly string[], others: ReadonlySet<string>): string[] => {
    const lone = rules.filter((rule) => !others.has(rule));
    return lone.length > 0 ? [`${verb} ${listOf(lone)}`] : [];
  };
  const changes = [
    ...lacking('removed', before, new Set(after)),
    ...lacking('added', after, new Set(before)),
  ];
  return changes.length === 0 && before.join() !== after.join()
    ? ['its rules were reordered or repeated']
    : changes;
}

function difference(
  What: Difference['What'],
  node: GraphNode,
  traversal: Traversal,
  details: readonly (string | false)[],
): Difference {
  return {
    What,
    Type: textOf(node.Metadata.Type) ?? 'node',
    ID: node.ID,
    Name: traversal.label(node),
    Detail: details.filter(Boolean).join('; '),
  };
}

/** A node that comes or goes together with its owner is only counted in the owner's line. */
function unmatched(what: 'came' | 'went', node: GraphNode, own: Traversal, other: Traversal): Difference[] {
  const owner = own.owner(node);
  if (owner && !other.node(owner.ID)) return [];
  const [parts, peers] = [own.children(node).length, own.links(node).map(({ far }) => own.label(far))];
  return [
    difference(what, node, own, [
      parts > 0 && `with ${counted(parts, 'part')}`,
      peers.length > 0 && `${what === 'went' ? 'was ' : ''}linked to ${listOf(peers)}`,
    ]),
  ];
}

function changed(
  was: GraphNode,
  is: GraphNode,
  [before, after]: readonly [Traversal, Traversal],
  meanwhile: Meanwhile,
): Difference[] {
  const [owner, details] = [
    after.owner(is),
    [
      ...changesOf(was.Metadata, is.Metadata),
      ...ruleChangesOf(was, is),
      ...routerChanges(was, is),
      ...forwardingChanges(was, is, () => comparableTopics(was, is, [before, after])),
    ],
  ];
  if (
    isStale(was) !== isStale(is) &&
    (!owner || isStale(owner) !== isStale(is) || is.Metadata.Type === 'vpp')
  )
    details.push(isStale(is) ? `stale: ${textOf(is.Metadata.StaleReason) ?? ''}` : 'fresh again');
  const pids = [was.Metadata.PID, is.Metadata.PID];
  const hasRestarted =
    is.Metadata.Type === 'vpp' &&
    !isDown(is) &&
    (isDown(was) || meanwhile.vppsDown.has(is.ID) || (!pids.includes(undefined) && pids[0] !== pids[1]));
  if (!hasRestarted) return details.length > 0 ? [difference('changed', is, after, details)] : [];
  const missing = before
    .children(was)
    .filter(({ ID }) => !after.node(ID))
    .map(nameOf);
  return [
    difference('restarted', is, after, [
      missing.length > 0 ? `did not come back: ${listOf(missing)}` : 'every interface came back',
      ...details,
    ]),
  ];
}

/** An edge that comes or goes together with one of its ends is reported with that end. */
function edgeDifference(
  What: 'came' | 'went',
  edge: GraphEdge,
  own: Traversal,
  other: Traversal,
): Difference[] {
  const [{ RelationType }, parent, child] = [edge.Metadata, own.node(edge.Parent), own.node(edge.Child)];
  if (
    !parent ||
    !child ||
    !other.node(parent.ID) ||
    !other.node(child.ID) ||
    IGNORED_RELATIONS.includes(RelationType)
  )
    return [];
  const Type = RelationType === 'layer2' ? 'link' : (textOf(RelationType) ?? 'edge');
  const arrow = RelationType === 'layer2' ? `<-${hopType(edge)}->` : '->';
  return [{ What, Type, ID: edge.ID, Name: `${own.label(parent)} ${arrow} ${own.label(child)}`, Detail: '' }];
}

function findingDifferences(
  before: readonly Finding[],
  after: readonly Finding[],
  meanwhile: Meanwhile,
): Difference[] {
  const [was, is] = [new Set(before.map(({ ID }) => ID)), new Set(after.map(({ ID }) => ID))];
  const all = new Map(
    [...meanwhile.findings.values(), ...before, ...after].map((finding) => [finding.ID, finding]),
  );
  return [...all.values()]
    .filter(({ ID }) => !was.has(ID) || !is.has(ID))
    .map(({ ID, Severity, Code, Message }) => ({
      What: is.has(ID) ? 'raised' : was.has(ID) ? 'cleared' : 'passed',
      Type: Severity,
      ID,
      Name: Code,
      Detail: Message,
    }));
}

/** Returns the differences, the most important kinds first. */
export function* differencesOf(
  before: Snapshot,
  after: Snapshot,
  meanwhile = new Meanwhile(),
): Pausing<Difference[]> {
  const traversals = [new Traversal(before.graph), new Traversal(after.graph)] as const;
  const found = findingDifferences(before.collections.findings(), after.collections.findings(), meanwhile);
  let read = 0;
  for (const [what, own, other, ownTraversal, otherTraversal] of [
    ['went', before.graph, after.graph, traversals[0], traversals[1]],
    ['came', after.graph, before.graph, traversals[1], traversals[0]],
  ] as const) {
    for (const node of own.nodes()) {
      if (++read % READ_BETWEEN_PAUSES === 0 || node.Metadata.FIB !== undefined) yield PAUSE;
      const counterpart = other.node(node.ID);
      if (isIncidental(node) && isIncidental(counterpart ?? node)) continue;
      if (!counterpart) found.push(...unmatched(what, node, ownTraversal, otherTraversal));
      else if (what === 'went' && (counterpart !== node || meanwhile.vppsDown.has(node.ID)))
        found.push(...changed(node, counterpart, traversals, meanwhile));
    }
    for (const edge of own.edges()) {
      if (++read % READ_BETWEEN_PAUSES === 0) yield PAUSE;
      const counterpart = other.edge(edge.ID);
      if (counterpart?.Parent !== edge.Parent || counterpart.Child !== edge.Child)
        found.push(...edgeDifference(what, edge, ownTraversal, otherTraversal));
    }
  }
  const rank = ({ What }: Difference): number => differenceShape.shape.What.options.indexOf(What);
  return found.sort((a, b) => rank(a) - rank(b) || naturally(a.Name, b.Name) || compareText(a.ID, b.ID));
}
