import { z } from 'zod';
import { compareText, type GraphNode, nameOf } from '../model/elements.js';
import { ownName } from '../model/pods.js';
import type { GraphReader } from '../store/store.js';
import { nodesCalled } from '../traversal/name-resolution.js';
import { Traversal } from '../traversal/traversal.js';
import { canonicalAddress } from '../util/addresses.js';
import { member, numberOf, textOf, textsOf } from '../util/json.js';
import { PAUSE, type Pausing } from '../util/pausing.js';
import { naturally } from './model.js';

export const hitShape = z.object({
  ID: z.string(),
  /** As `owner/name`. */
  Label: z.string(),
  Type: z.string(),
  Host: z.string(),
  /** The key and value that matched. */
  Match: z.string(),
});

export type Hit = Readonly<z.infer<typeof hitShape>>;

const MAX_HITS = 20;
const READ_BETWEEN_PAUSES = 2000;
const KEYS = ['Tag', 'LogicalName', 'Purpose', 'Alias', 'MAC', 'IPV4', 'IPV6'];

interface Fit {
  readonly node: GraphNode;
  readonly match: string;
  readonly isExact: boolean;
}

function fitOf(node: GraphNode, sought: string, address: string | undefined): Fit | undefined {
  const { Metadata } = node;
  if (numberOf(Metadata.IfIndex)?.toString() === sought)
    return { node, match: `index ${sought}`, isExact: true };
  if (numberOf(member(Metadata.Tunnel, 'VNI'))?.toString() === sought)
    return { node, match: `VNI ${sought}`, isExact: true };
  const values = [
    ...[...new Set([ownName(node), nameOf(node)])].map((name) => ['Name', name] as const),
    ...KEYS.flatMap((key) => textsOf(Metadata[key]).map((value) => [key, value] as const)),
  ];
  const exact = values.find(
    ([, value]) => value.toLowerCase() === sought || value.startsWith(`${address ?? '\0'}/`),
  );
  const [key, value] = exact ?? values.find(([, each]) => each.toLowerCase().includes(sought)) ?? [];
  return key === undefined
    ? undefined
    : { node, match: `${key} ${value ?? ''}`, isExact: exact !== undefined };
}

/** Matches a substring of a name, tag, address or MAC, or a whole index, VNI or `owner/name`. Exact matches come first. */
export function* search(text: string, graph: GraphReader): Pausing<Hit[]> {
  const [traversal, given] = [new Traversal(graph), text.trim()];
  if (given === '') return [];
  const [sought, address] = [given.toLowerCase(), canonicalAddress(given)];
  const fits = new Map<string, Fit>();
  let read = 0;
  for (const node of graph.nodes()) {
    if (++read % READ_BETWEEN_PAUSES === 0) yield PAUSE;
    const fit = fitOf(node, sought, address);
    if (fit) fits.set(node.ID, fit);
  }
  for (const node of nodesCalled(given, traversal))
    if (!fits.has(node.ID)) fits.set(node.ID, { node, match: given, isExact: true });
  const best = [...fits.values()]
    .sort(
      (a, b) =>
        Number(b.isExact) - Number(a.isExact) ||
        a.match.length - b.match.length ||
        compareText(a.match, b.match) ||
        compareText(a.node.Host, b.node.Host) ||
        compareText(a.node.ID, b.node.ID),
    )
    .slice(0, MAX_HITS);
  const hits = best.map(({ node, match, isExact }) => {
    // A hit on a pod shows the namespace or VPP that the pod runs.
    const [shown = node] = traversal.hops(node, 'runs', 'out').map(({ far }) => far);
    return {
      isExact,
      ID: shown.ID,
      Label: traversal.label(shown),
      Type: textOf(node.Metadata.Type) ?? '',
      Host: shown.Host,
      Match: match,
    };
  });
  hits.sort((a, b) => Number(b.isExact) - Number(a.isExact) || naturally(a.Label, b.Label));
  return [
    ...new Map(
      hits.map(({ ID, Label, Type, Host, Match }) => [ID, { ID, Label, Type, Host, Match }]),
    ).values(),
  ];
}
