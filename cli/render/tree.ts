import { aclOf, FILTERS } from '../../graph/acls/model.js';
import { BUILT_IN_KINDS } from '../../graph/kinds/table.js';
import {
  DEFAULT_SITE,
  type GraphEdge,
  type GraphNode,
  isStale,
  isUnwatched,
  nameOf,
  siteOf,
} from '../../graph/model/elements.js';
import { describeStates, statesOf } from '../../graph/model/intents.js';
import type { KindTable } from '../../graph/model/kinds.js';
import { childrenOf, isLink, isOwnership, ownerOf } from '../../graph/store/relations.js';
import type { GraphReader } from '../../graph/store/store.js';
import { hopType, Traversal } from '../../graph/traversal/traversal.js';
import { prefixesOf } from '../../graph/util/addresses.js';
import { isJsonObject, member, textOf, textsOf } from '../../graph/util/json.js';
import { counted, printable } from '../../graph/util/printable.js';
import { routerNotes } from '../../graph/view/router-changes.js';
import { aligned, byNaturalName, endLabel, linkArrow } from './labels.js';

const CONTAINERS = ['segment', 'switch', 'vpp', 'process', 'netns', 'host'];

/** Skydive's publishers can nest without end. What lies deeper than this starts a tree of its own. */
const MAX_DEPTH = 8;

function typeOf(node: GraphNode): string {
  return textOf(node.Metadata.Type) ?? '';
}

function relation(graph: GraphReader, node: GraphNode, edge: GraphEdge): string[] {
  const other = graph.node(edge.Parent === node.ID ? edge.Child : edge.Parent);
  if (!other) return [];
  if (isLink(edge))
    return [
      `${linkArrow(edge)} ${endLabel(graph, other)}${[node.Host, ''].includes(other.Host) ? '' : ` on ${other.Host}`}`,
    ];
  const { RelationType, Type } = edge.Metadata;
  if (RelationType === 'xconnect' && edge.Parent === node.ID) return [`${hopType(edge)} to ${nameOf(other)}`];
  if (RelationType === FILTERS && edge.Child === node.ID)
    return [`${textOf(Type) ?? ''} ACL ${aclOf(other)?.Index ?? nameOf(other)}`];
  return RelationType === 'layer2' && edge.Child === node.ID
    ? [`${Type === 'vlan' ? 'on' : 'in'} ${nameOf(other)}`]
    : [];
}

/** Says which peer an unlinked end waits for. */
function awaitedPeer(node: GraphNode, kinds: KindTable): string[] {
  const { VPP, Tunnel } = node.Metadata;
  const [destination, link] = [textOf(member(Tunnel, 'Destination')), textOf(member(VPP, 'HostIfName'))];
  const caption =
    kinds.of(node)?.caption?.(node) ?? (destination ? `to ${destination}` : link && `Linux link ${link}`);
  return caption ? [`no peer seen (${caption})`] : [];
}

function leafRow(graph: GraphReader, node: GraphNode, owner: GraphNode, kinds: KindTable): string[] {
  const { State, AdminState, Tag, VrfID, Purpose } = node.Metadata;
  const acl = aclOf(node);
  const edges = graph.edgesOf(node.ID).sort((a, b) => Number(isLink(b)) - Number(isLink(a)));
  const notes = [
    ...(isStale(node) && !isStale(owner) ? ['stale'] : []),
    ...textsOf(Purpose),
    ...(acl ? [`ACL ${acl.Index}`, counted(acl.RuleCount, 'rule')] : []),
    ...(typeOf(node) === 'controlplane' ? [describeStates(statesOf(childrenOf(graph, node)))] : []),
    ...(edges.some(isLink) ? [] : awaitedPeer(node, kinds)),
    ...edges.flatMap((edge) => relation(graph, node, edge)),
    ...prefixesOf(node.Metadata).filter((address) => !address.startsWith('fe80:')),
    ...routerNotes(node),
    ...(typeof VrfID === 'number' && VrfID !== 0 ? [`VRF ${VrfID}`] : []),
    ...(typeof Tag === 'string' && Tag !== nameOf(node) ? [`tag ${Tag}`] : []),
  ];
  return [
    printable(nameOf(node)),
    typeOf(node),
    AdminState === 'DOWN' ? 'ADMIN-DOWN' : (textOf(State) ?? ''),
    notes.join(', '),
  ];
}

function heading(graph: GraphReader, node: GraphNode, isRoot: boolean): string {
  const [title, owner] = [new Traversal(graph).title(node), isRoot ? ownerOf(graph, node) : undefined];
  const { Version, State, StaleReason, Simulated, DisabledCollectors } = node.Metadata;
  const notes = [
    typeOf(node) === 'host' && siteOf(node) !== DEFAULT_SITE && `site ${siteOf(node)}`,
    title !== nameOf(node) && nameOf(node),
    owner && `in ${typeOf(owner)} ${nameOf(owner)}`,
    textOf(Version),
    State === 'DOWN' && 'DOWN',
    isUnwatched(node) && 'not watched',
    typeOf(node) === 'segment' && counted(graph.edgesOf(node.ID).length, 'port'),
    typeOf(node) === 'host' && Simulated === true && 'simulated',
    isJsonObject(DisabledCollectors) && `collectors off: ${Object.keys(DisabledCollectors).join(' ')}`,
    isStale(node) && `stale: ${textOf(StaleReason) ?? ''}`,
  ].filter((note) => typeof note === 'string');
  return `${typeOf(node)} ${title}${notes.length > 0 ? `  (${notes.join(', ')})` : ''}`;
}

/** The hosts, namespaces, VPPs and processes that have been given a place, and those that wait to start a tree. */
interface Placement {
  readonly kinds: KindTable;
  readonly placed: Set<string>;
  readonly tooDeep: GraphNode[];
}

function block(graph: GraphReader, node: GraphNode, placement: Placement, depth = 0): string[] {
  const { kinds, placed, tooDeep } = placement;
  const children = [...new Set(childrenOf(graph, node))]
    .filter(({ ID }) => !placed.has(ID))
    .sort(byNaturalName);
  const leaves = children.filter((child) => !CONTAINERS.includes(typeOf(child)));
  const inner = CONTAINERS.flatMap((type) => children.filter((child) => typeOf(child) === type));
  for (const child of inner) {
    placed.add(child.ID);
    if (depth === MAX_DEPTH) tooDeep.push(child);
  }
  const blocks = [
    ...aligned(leaves.map((leaf) => leafRow(graph, leaf, node, kinds))).map((line) => [line]),
    ...(depth === MAX_DEPTH ? [] : inner).map((child) => block(graph, child, placement, depth + 1)),
  ];
  const branches = blocks.flatMap((lines, index) => {
    const [first, further] = index === blocks.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
    return lines.map((line, row) => (row === 0 ? first : further) + line);
  });
  return [heading(graph, node, depth === 0), ...branches];
}

function isInContainer(graph: GraphReader, node: GraphNode): boolean {
  const owners = graph
    .edgesOf(node.ID, 'in')
    .filter(isOwnership)
    .flatMap(({ Parent }) => graph.node(Parent) ?? []);
  return owners.some((owner) => CONTAINERS.includes(typeOf(owner)));
}

/** Hosts, their namespaces and VPPs, and each interface with its peer; then the switches and segments between them. */
export function treeLines(graph: GraphReader, kinds: KindTable = BUILT_IN_KINDS): string[] {
  const containers = CONTAINERS.toReversed().flatMap((type) => graph.find('Type', type).sort(byNaturalName));
  if (containers.length === 0)
    return ['The graph has no host. Start `vppscope agent` on one, or try `vppscope demo`.'];
  const totals = [
    counted(graph.find('Type', 'host').length, 'host'),
    counted(graph.find('Type', 'netns').length, 'namespace'),
    counted(graph.find('Type', 'vpp').length, 'VPP'),
    counted(graph.snapshot().Edges.filter(isLink).length, 'link'),
  ];
  const [placed, trees] = [new Set<string>(), new Array<string[]>()];
  // Any container that the outermost ones do not lead to is in a cycle of ownership, or beneath one.
  for (const root of [...containers.filter((node) => !isInContainer(graph, node)), ...containers]) {
    if (placed.size === placed.add(root.ID).size) continue;
    const tooDeep = [root];
    for (const node of tooDeep) trees.push([...block(graph, node, { kinds, placed, tooDeep }), '']);
  }
  return [...trees.flat(), totals.join(', ')];
}
