import { z } from 'zod';
import type { LostHost } from '../findings/host-lost.js';
import { byId, compareText, type GraphNode, isVppInterface, nameOf, siteOf } from '../model/elements.js';
import { hostId } from '../model/ids.js';
import { statesOf } from '../model/intents.js';
import { k8sText } from '../model/pods.js';
import { childrenOf } from '../store/relations.js';
import type { GraphReader } from '../store/store.js';
import { Traversal } from '../traversal/traversal.js';
import { isJsonObject, type Json, member, numberOf, textOf, textsOf } from '../util/json.js';
import { isOfExcerpt } from './model.js';

const staleShape = z.object({ Since: z.number(), Reason: z.string() });

const vppShape = z.object({
  ID: z.string(),
  Name: z.string(),
  Version: z.string().optional(),
  State: z.string(),
  Interfaces: z.number(),
  DisabledCollectors: z.record(z.string(), z.string()),
  Stale: staleShape.optional(),
});

const hostShape = z.object({
  Site: z.string(),
  Name: z.string(),
  Simulated: z.boolean(),
  /** This is absent if only sidecars report from the host. */
  Agent: z
    .object({
      Version: z.string(),
      MissingPrivileges: z.array(z.string()),
      Problems: z.array(z.string()),
      /** Why the agent cannot tell which VPPs are running. */
      Blind: z.string().optional(),
      Stale: staleShape.optional(),
    })
    .optional(),
  Sidecars: z.array(
    z.object({
      Name: z.string(),
      Version: z.string(),
      Problems: z.array(z.string()),
      Stale: staleShape.optional(),
    }),
  ),
  /** The origin of a host that neither an agent nor a sidecar reports, such as a Skydive agent's. */
  PublishedBy: z.string().optional(),
  /** When the server last heard from a connected publisher on this host. */
  LastHeard: z.number().optional(),
  Namespaces: z.number(),
  Vpps: z.array(vppShape),
  /** This is absent if the host has no control plane. `Values` counts its values by state. */
  ControlPlanes: z
    .array(
      z.object({ Name: z.string(), Values: z.record(z.string(), z.number()), Stale: staleShape.optional() }),
    )
    .optional(),
});

const clusterShape = z.object({
  Site: z.string(),
  Context: z.string(),
  Nodes: z.number(),
  Pods: z.number(),
  /** The nodes that have no agent. */
  Unmonitored: z.array(z.string()),
  Stale: staleShape.optional(),
});

export const coverageShape = z.object({
  /** The time of the report, by the same clock as its other timestamps. */
  At: z.number(),
  Hosts: z.array(hostShape),
  /** The hosts that have expired, and have neither returned nor been forgotten. Absent where there are none. */
  LostHosts: z
    .array(z.object({ ID: z.string(), Name: z.string(), LastSeen: z.number(), Vpps: z.number() }))
    .optional(),
  Clusters: z.array(clusterShape).optional(),
  /** The problems of the server itself. */
  Problems: z.array(z.string()),
  /** The graph is an export of a query or of a higher level. */
  IsExcerpt: z.literal(true).optional(),
  /** Why the server is not accepting changes to the graph. */
  Frozen: z.string().optional(),
  /** The numbers of findings that are hidden by hold-down and by mutes. */
  Findings: z.object({ Held: z.number(), Muted: z.number() }).optional(),
});

/** Reports what is monitored, how fresh the data is, and what is not monitored. */
export type Coverage = z.infer<typeof coverageShape>;
export type HostCoverage = z.infer<typeof hostShape>;
export type ClusterCoverage = z.infer<typeof clusterShape>;
export type VppCoverage = z.infer<typeof vppShape>;

function staleness(marks: Json | undefined): VppCoverage['Stale'] {
  const Since = numberOf(member(marks, 'StaleSince'));
  return Since === undefined ? undefined : { Since, Reason: textOf(member(marks, 'StaleReason')) ?? '' };
}

function byName(a: GraphNode, b: GraphNode): number {
  return compareText(siteOf(a), siteOf(b)) || compareText(nameOf(a), nameOf(b)) || byId(a, b);
}

function vppCoverage(graph: GraphReader, vpp: GraphNode): VppCoverage {
  const { Version, State, DisabledCollectors } = vpp.Metadata;
  const disabled = Object.entries(isJsonObject(DisabledCollectors) ? DisabledCollectors : {});
  return {
    ID: vpp.ID,
    Name: new Traversal(graph).title(vpp),
    Version: textOf(Version),
    State: textOf(State) ?? 'UNKNOWN',
    Interfaces: childrenOf(graph, vpp).filter(isVppInterface).length,
    DisabledCollectors: Object.fromEntries(disabled.map(([name, reason]) => [name, textOf(reason) ?? ''])),
    Stale: staleness(vpp.Metadata),
  };
}

function hostCoverage(graph: GraphReader, host: GraphNode): HostCoverage {
  const { Agent, Sidecars, Simulated, StaleProbes } = host.Metadata;
  const onHost = graph.find('Host', host.Host).filter((node) => siteOf(node) === siteOf(host));
  const stalenessOf = (probe: string): VppCoverage['Stale'] =>
    staleness(member(StaleProbes, probe)) ?? staleness(host.Metadata);
  const ofType = (type: string): GraphNode[] => onHost.filter((node) => node.Metadata.Type === type);
  const ControlPlanes = ofType('controlplane')
    .map((plane) => ({
      Name: new Traversal(graph).label(plane),
      Values: statesOf(childrenOf(graph, plane)),
      Stale: staleness(plane.Metadata),
    }))
    .sort((a, b) => compareText(a.Name, b.Name));
  return {
    Site: siteOf(host),
    Name: nameOf(host),
    Simulated: Simulated === true,
    Agent: isJsonObject(Agent)
      ? {
          Version: textOf(Agent.Version) ?? '',
          MissingPrivileges: textsOf(Agent.MissingPrivileges),
          Problems: textsOf(Agent.Problems),
          Blind: textOf(Agent.Blind),
          Stale: stalenessOf('host'),
        }
      : undefined,
    Sidecars: Object.entries(isJsonObject(Sidecars) ? Sidecars : {})
      .sort(([a], [b]) => compareText(a, b))
      .map(([Name, sidecar]) => ({
        Name,
        Version: textOf(member(sidecar, 'Version')) ?? '',
        Problems: textsOf(member(sidecar, 'Problems')),
        Stale: stalenessOf(`sidecar:${Name}`),
      })),
    PublishedBy: isJsonObject(Agent) || isJsonObject(Sidecars) ? undefined : host.Origin,
    Namespaces: ofType('netns').length,
    Vpps: ofType('vpp')
      .sort(byName)
      .map((vpp) => vppCoverage(graph, vpp)),
    ...(ControlPlanes.length > 0 && { ControlPlanes }),
  };
}

export function hostsCovered(graph: GraphReader): HostCoverage[] {
  return graph
    .find('Type', 'host')
    .sort(byName)
    .map((host) => hostCoverage(graph, host));
}

function clusterCoverage(graph: GraphReader, cluster: GraphNode): ClusterCoverage {
  const [Site, members] = [siteOf(cluster), childrenOf(graph, cluster)];
  const nodes = members.filter(({ Metadata }) => Metadata.Type === 'node').map(nameOf);
  return {
    Site,
    Context: k8sText(cluster, 'Context') ?? '',
    Nodes: nodes.length,
    Pods: members.filter(({ Metadata }) => Metadata.Type === 'pod').length,
    Unmonitored: nodes.filter((name) => !isJsonObject(graph.node(hostId(Site, name))?.Metadata.Agent)).sort(),
    Stale: staleness(cluster.Metadata),
  };
}

/** `Clusters` is left out if the graph has no Kubernetes cluster. */
export function coverageOf(
  graph: GraphReader,
  At: number,
  Problems: string[],
  LostHosts: LostHost[] = [],
): Coverage {
  const clusters = graph
    .find('Type', 'cluster')
    .sort(byName)
    .map((cluster) => clusterCoverage(graph, cluster));
  return {
    At,
    Hosts: hostsCovered(graph),
    ...(LostHosts.length > 0 && { LostHosts }),
    ...(graph.find('Type', 'host').some(isOfExcerpt) && { IsExcerpt: true }),
    ...(clusters.length > 0 && { Clusters: clusters }),
    Problems,
  };
}
