import { bringUp, vppctl } from '../findings/remedies.js';
import type { Diagnosis, FindingRule } from '../findings/rule.js';
import { matchKey } from '../links/matcher.js';
import { type GraphNode, isAdminDown, nameOf } from '../model/elements.js';
import { tableOf } from '../model/forwarding.js';
import { destinationOf } from '../model/tunnel.js';
import { isTunnel } from '../traversal/interfaces.js';
import { silentlyDownWith } from '../traversal/link-state.js';
import type { Traversal } from '../traversal/traversal.js';
import { Multimap } from '../util/multimap.js';
import { counted } from '../util/printable.js';
import type { RouteIndex } from './route-index.js';
import {
  connectedSubnets,
  holdersInTable,
  lacksSource,
  type MissingRoute,
  missingRoute,
  subnetsOf,
  type Underlay,
  UNDERLAY_FIELDS,
  underlayOfUsed,
} from './underlay.js';

/** The tunnels whose faults have one cause share a finding. */
interface Fault {
  readonly cause: string;
  diagnose(tunnels: readonly GraphNode[]): Omit<Diagnosis, 'cause'>;
}

/** Gives the subject and verb of a message. */
function sending([first, ...others]: readonly GraphNode[], traversal: Traversal): string {
  const label = first ? traversal.label(first) : '';
  return others.length === 0
    ? `${label} sends`
    : `${label} and ${counted(others.length, 'other tunnel')} send`;
}

function sourceFault({ vpp, source, table, holders }: Underlay, traversal: Traversal): Fault {
  const parked = holders.find((holder) => table === undefined || tableOf(holder, source) === table);
  const [elsewhere, name] = [holders[0], traversal.title(vpp)];
  const why = parked
    ? {
        what: `is on ${nameOf(parked)}, which is admin-down`,
        remedy: 'Set it up.',
        commands: [bringUp(parked)],
      }
    : elsewhere
      ? {
          what: `is on ${nameOf(elsewhere)} in table ${tableOf(elsewhere, source)}, and not in the tunnel's table ${table ?? 0}`,
          remedy: `Re-create the tunnel in table ${tableOf(elsewhere, source)}, or move the address to table ${table ?? 0}.`,
        }
      : {
          what: `no interface of ${name} has`,
          remedy: `Give ${source} to an interface of ${name}, or re-create both ends with an address that it has.`,
        };
  const { what, ...remedy } = why;
  return {
    cause: `source ${vpp.ID} ${table ?? 0} ${source}`,
    diagnose: (tunnels) => ({
      code: 'tunnel-source-not-local',
      severity: 'error',
      nodes: tunnels,
      breaks: tunnels,
      message: `${sending(tunnels, traversal)} from ${source}, an address that ${what}, so nothing comes back`,
      ...remedy,
    }),
  };
}

function routeFault(
  { vpp }: Underlay,
  { destination, table, route }: MissingRoute,
  traversal: Traversal,
): Fault {
  const where = `table ${table} of ${traversal.title(vpp)}`;
  // A default route that drops is what a table has when it has none.
  const drop = route && route.length > 0 ? route : undefined;
  return {
    cause: `route ${vpp.ID} ${table} ${destination}`,
    diagnose: (tunnels) => ({
      code: 'tunnel-no-route',
      severity: 'error',
      nodes: tunnels,
      breaks: tunnels,
      message: `${sending(tunnels, traversal)} to ${destination}, and ${where} has ${drop ? `the route ${drop.prefix}, which drops` : 'no route to it'}`,
      remedy: drop
        ? `Add a more specific route to ${destination}, or remove that one if it is a mistake.`
        : `Add a route to ${destination} in that table.`,
      commands:
        drop?.length === (destination.includes(':') ? 128 : 32)
          ? [vppctl(vpp, 'ip route del', drop.prefix, 'table', table, 'via', 'drop')]
          : [],
    }),
  };
}

function adminDownFault(holder: GraphNode, traversal: Traversal): Fault | undefined {
  const down = silentlyDownWith(holder, traversal);
  if (down.length === 0) return undefined;
  return {
    cause: down[0]?.ID ?? '',
    diagnose: (tunnels) => ({
      code: 'interface-down',
      severity: 'warning',
      nodes: down,
      affects: tunnels,
      message: `${traversal.label(holder)} is admin-down, and ${sending(tunnels, traversal)} from its address`,
      remedy: 'Set it up. If it is meant to be down, set the tunnels down too.',
      commands: down.map(bringUp),
    }),
  };
}

/** The peer's packets arrive by the interface whose subnet it is in, and a cross-connect passes them on unread. */
function crossConnectFault(
  { tunnel, source }: Underlay,
  holder: GraphNode,
  traversal: Traversal,
): Fault | undefined {
  const target = traversal
    .hops(holder, 'xconnect', 'out')
    .find(({ edge }) => edge.Metadata.Type === 'l2')?.far;
  const destination = destinationOf(tunnel);
  if (!target || destination === undefined || !subnetsOf([holder], destination).find(destination))
    return undefined;
  return {
    cause: `cross-connect ${holder.ID}`,
    diagnose: (tunnels) => ({
      code: 'address-not-bvi',
      severity: 'error',
      nodes: [holder],
      affects: tunnels,
      message: `${traversal.label(holder)} is cross-connected to ${nameOf(target)}, so VPP does not receive packets for its address ${source}, from which ${sending(tunnels, traversal)}`,
      remedy: 'Remove the cross-connect, or move the address to an interface that is routed.',
    }),
  };
}

function faultOf(
  underlay: Underlay,
  subnetsIn: (table: number, address: string) => RouteIndex,
  traversal: Traversal,
): Fault | undefined {
  if (lacksSource(underlay, traversal)) return sourceFault(underlay, traversal);
  const [holder, another] = holdersInTable(underlay);
  if (holder && !another && isAdminDown(holder))
    return holder.Metadata.Type === 'loopback' ? undefined : adminDownFault(holder, traversal);
  const missing = missingRoute(underlay, subnetsIn, traversal);
  if (missing) return routeFault(underlay, missing, traversal);
  return holder && !another ? crossConnectFault(underlay, holder, traversal) : undefined;
}

/**
 * Makes the rule for what these kinds of tunnel run over. Only a tunnel that its source's own subnet does not clear
 * gets a key, so a VPP's interfaces are listed once, and only where one is in doubt.
 */
export function underlayRule(kinds: readonly string[]): FindingRule {
  return {
    name: 'underlay',
    kinds,
    fields: UNDERLAY_FIELDS,
    codes: ['tunnel-source-not-local', 'tunnel-no-route', 'interface-down', 'address-not-bvi'],

    keys(tunnel, traversal) {
      const underlay = isTunnel(tunnel, traversal) ? underlayOfUsed(tunnel, traversal) : undefined;
      const fault =
        underlay &&
        faultOf(underlay, (_table, address) => subnetsOf(holdersInTable(underlay), address), traversal);
      return fault ? matchKey(underlay.vpp.ID) : [];
    },

    judge(tunnels, _key, graph) {
      const underlays = tunnels.flatMap((tunnel) => underlayOfUsed(tunnel, graph) ?? []);
      if (!underlays[0]) return [];
      const subnetsIn = connectedSubnets(underlays[0].vpp, graph);
      const faulty = underlays.flatMap((underlay) => {
        const fault = faultOf(underlay, subnetsIn, graph);
        return fault ? { fault, tunnel: underlay.tunnel } : [];
      });
      return [...Multimap.groupBy(faulty, ({ fault }) => fault.cause).groups()].flatMap((group) => {
        const [first] = group;
        if (!first) return [];
        return {
          ...first.fault.diagnose(Array.from(group, ({ tunnel }) => tunnel)),
          cause: first.fault.cause,
        };
      });
    },
  };
}
