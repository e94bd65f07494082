import { z } from 'zod';
import type { LostHost } from '../../graph/findings/host-lost.js';
import type { Finding } from '../../graph/model/collections.js';
import { compareText, DEFAULT_SITE, type GraphNode, siteOf } from '../../graph/model/elements.js';
import { hostId } from '../../graph/model/ids.js';
import { k8sText } from '../../graph/model/pods.js';
import type { GraphReader } from '../../graph/store/store.js';
import { Traversal } from '../../graph/traversal/traversal.js';

/** These limits are in characters. With them, any two alerts fit in one request. */
const LONGEST = { label: 256, annotation: 8192 };
const FNV = { offset: 0xcbf29ce484222325n, prime: 0x100000001b3n };
/** No UTF-8 text holds this byte. */
const SEPARATOR = 0xff;

const labelsShape = z.record(z.string(), z.string());

export const alertShape = z.object({
  labels: labelsShape,
  annotations: labelsShape,
  startsAt: z.number(),
  /** Set once its finding has cleared. */
  endsAt: z.number().optional(),
  /** The receiver has accepted it as firing, and nothing has happened to it since. */
  isDelivered: z.boolean(),
});

export type Labels = Readonly<z.infer<typeof labelsShape>>;
export type Alert = z.infer<typeof alertShape>;

function cut(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/\p{Surrogate}$/u, '')}…`;
}

/** A lost host's name may start with its site. Either may hold a slash, so the ID decides where it is split. */
function placeOf({ ID, Name }: LostHost): { readonly site: string; readonly host: string } {
  const splits = Array.from(Name.matchAll(/\//g), ({ index }) => ({
    site: Name.slice(0, index),
    host: Name.slice(index + 1),
  }));
  return splits.find(({ site, host }) => hostId(site, host) === ID) ?? { site: DEFAULT_SITE, host: Name };
}

/** Each label has one value, so that a route can match it exactly. It is that of the first node which has one. */
export function labelsOf(finding: Finding, graph: GraphReader, lostHosts: readonly LostHost[]): Labels {
  const traversal = new Traversal(graph);
  const present = (ids: readonly string[]): GraphNode[] => ids.flatMap((id) => graph.node(id) ?? []);
  const holders = [
    ...present(finding.Nodes).flatMap((node) => [node, ...traversal.owners(node)]),
    ...present(finding.Owners),
  ];
  const first = (type: string, nodes = holders): GraphNode | undefined =>
    nodes.find(({ Metadata }) => Metadata.Type === type);
  const [host, vpp, pod] = [
    first('host'),
    first('vpp'),
    first('pod', [...present(finding.AffectedNodes), ...holders]),
  ];
  const placed = host ?? holders[0];
  const lost = host
    ? undefined
    : lostHosts.find(({ ID }) => finding.Nodes.includes(ID) || finding.Owners.includes(ID));
  const labels = {
    alertname: finding.Code,
    severity: finding.Severity,
    finding: finding.ID,
    job: 'vppscope',
    site: placed && siteOf(placed),
    host: host && traversal.title(host),
    vpp: vpp && traversal.title(vpp),
    namespace: pod && k8sText(pod, 'Namespace'),
    ...(lost && placeOf(lost)),
  };
  // Alertmanager drops an empty label before it computes the fingerprint.
  return Object.fromEntries(
    Object.entries(labels).flatMap(([name, value]) => (value ? [[name, cut(value, LONGEST.label)]] : [])),
  );
}

export function annotationsOf({ Message, Remedy, Names, Affects }: Finding): Labels {
  return {
    summary: cut(Message, LONGEST.annotation),
    description: cut(Remedy, LONGEST.annotation),
    ends: cut(Names.join(', '), LONGEST.annotation),
    affects: cut(Affects.join(', '), LONGEST.annotation),
  };
}

export function sortedEntries(labels: Labels): [name: string, value: string][] {
  return Object.entries(labels).sort(([a], [b]) => compareText(a, b));
}

/** As Alertmanager computes it: 64-bit FNV-1a of the names and values, in the order of the names. */
export function fingerprintOf(labels: Labels): string {
  let hash = FNV.offset;
  for (const text of sortedEntries(labels).flat())
    for (const byte of [...Buffer.from(text), SEPARATOR])
      hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * FNV.prime);
  return hash.toString(16).padStart(16, '0');
}
