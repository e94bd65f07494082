import { z } from 'zod';
import { isJsonObject, type Json, member, numberOf, textOf, textsOf } from './json.js';
import { byId, compareText, type GraphNode, isVppInterface, nameOf, siteOf } from './model.js';
import { childrenOf } from './relations.js';
import type { GraphReader } from './store.js';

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
  /** Absent where only sidecars report. */
  Agent: z
    .object({
      Version: z.string(),
      MissingPrivileges: z.array(z.string()),
      Problems: z.array(z.string()),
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
  /** When the server last heard from a connected publisher on this host. */
  LastHeard: z.number().optional(),
  Namespaces: z.number(),
  Vpps: z.array(vppShape),
});

export const coverageShape = z.object({
  /** The time of the report, by the clock of its other times. */
  At: z.number(),
  Hosts: z.array(hostShape),
  /** The server's own. */
  Problems: z.array(z.string()),
});

/** What is watched, how freshly, and what is not. */
export type Coverage = z.infer<typeof coverageShape>;
export type HostCoverage = z.infer<typeof hostShape>;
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
    Name: nameOf(vpp),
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
  return {
    Site: siteOf(host),
    Name: nameOf(host),
    Simulated: Simulated === true,
    Agent: isJsonObject(Agent)
      ? {
          Version: textOf(Agent.Version) ?? '',
          MissingPrivileges: textsOf(Agent.MissingPrivileges),
          Problems: textsOf(Agent.Problems),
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
    Namespaces: ofType('netns').length,
    Vpps: ofType('vpp')
      .sort(byName)
      .map((vpp) => vppCoverage(graph, vpp)),
  };
}

export function hostsCovered(graph: GraphReader): HostCoverage[] {
  return graph
    .find('Type', 'host')
    .sort(byName)
    .map((host) => hostCoverage(graph, host));
}
