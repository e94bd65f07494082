import { chooseRepair, type EndRepair, ifMeantToMeet, siblingKeys } from '../findings/choice.js';
import { pairByNearness } from '../findings/pairing.js';
import { lessUsedFirst, remaking } from '../findings/remedies.js';
import type { Diagnosis, FindingRule, RemedyCommand, RuleView } from '../findings/rule.js';
import { type GraphNode, isVppInterface, nameOf } from '../model/elements.js';
import { destinationOf, sourceOf, tunnelNumber } from '../model/tunnel.js';
import { typedFacts } from '../model/typed-facts.js';
import { errorUnlessAdminDown, isLeftOver } from '../traversal/interfaces.js';
import { Multimap } from '../util/multimap.js';
import { ownAddresses } from './endpoints.js';
import { tunnelRule, unexplained } from './rule.js';

/** The settings of a tunnel that has a VNI and runs over UDP. */
export interface VniFacts {
  readonly source: string;
  readonly destination: string;
  readonly vni: number;
  readonly listensOn: number;
  readonly sendsTo: number;
  readonly vrf: number;
}

/** The commands that remedies give, for VPP's ends only. */
export interface VniCommands {
  create(vpp: GraphNode, wanted: VniFacts): RemedyCommand;
  remove(tunnel: GraphNode, now: VniFacts): RemedyCommand;
  /** Re-creates the tunnel after `remove`. Undefined if the tunnel would not get its name back. */
  recreate(tunnel: GraphNode, wanted: VniFacts): RemedyCommand | undefined;
}

const vniSetting = ({ vni }: VniFacts): string => `VNI ${vni}`;
const portSetting = ({ listensOn, sendsTo }: VniFacts): string =>
  `source port ${listensOn} and destination port ${sendsTo}`;

/** Gives `NAME-vni-mismatch`, `NAME-port-mismatch` and `NAME-no-peer`. */
export function vniRule(name: string, defaultPort: number, commands: VniCommands | undefined): FindingRule {
  const factsOf = typedFacts((tunnel): VniFacts => ({
    source: sourceOf(tunnel) ?? ownAddresses(tunnel)[0] ?? '',
    destination: destinationOf(tunnel) ?? '',
    vni: tunnelNumber(tunnel, 'VNI') ?? 0,
    listensOn: tunnelNumber(tunnel, 'SourcePort') ?? defaultPort,
    sendsTo: tunnelNumber(tunnel, 'DestinationPort') ?? defaultPort,
    vrf: tunnelNumber(tunnel, 'EncapVrfID') ?? 0,
  }));
  const vniOf = (tunnel: GraphNode): number => factsOf(tunnel).vni;

  /** `settingOf` formats the setting that differs. A repair gives an end both the VNI and the ports of its peer. */
  function mismatch(
    code: string,
    [a, b]: readonly [GraphNode, GraphNode],
    settingOf: (facts: VniFacts) => string,
    graph: RuleView,
  ): Omit<Diagnosis, 'message'> {
    const repair = (end: GraphNode, peer: GraphNode): EndRepair => {
      const [now, { vni, listensOn, sendsTo }] = [factsOf(end), factsOf(peer)];
      const wanted = { ...now, vni, listensOn: sendsTo, sendsTo: listensOn };
      const changes = [vniSetting, portSetting].flatMap((of) => (of(now) === of(wanted) ? [] : of(wanted)));
      const create = isVppInterface(end) ? commands?.recreate(end, wanted) : undefined;
      return {
        end,
        setting: { now: settingOf(now), after: settingOf(wanted) },
        action: `re-create ${graph.label(end)} with ${changes.join(', ')}`,
        commands: remaking(
          [commands && create && { remove: commands.remove(end, now), create, name: nameOf(end) }],
          graph,
        ),
      };
    };
    const [first, second] = lessUsedFirst(a, b, graph);
    return {
      code,
      severity: errorUnlessAdminDown([a, b]),
      nodes: [a, b],
      breaks: [a, b],
      ...ifMeantToMeet(
        chooseRepair({ preferred: repair(first, second), other: repair(second, first) }, graph),
      ),
    };
  }

  function vniMismatch(a: GraphNode, b: GraphNode, graph: RuleView): Diagnosis {
    const [one, other] = [factsOf(a), factsOf(b)];
    return {
      ...mismatch(`${name}-vni-mismatch`, [a, b], vniSetting, graph),
      message: `${graph.label(a)} has VNI ${one.vni} and ${graph.label(b)} has VNI ${other.vni}, between ${other.destination} and ${one.destination}; neither has a peer`,
    };
  }

  function portMismatch(a: GraphNode, b: GraphNode, graph: RuleView): Diagnosis {
    const wrongPort = (from: GraphNode, to: GraphNode): string[] => {
      const [{ sendsTo }, { listensOn }] = [factsOf(from), factsOf(to)];
      return sendsTo === listensOn
        ? []
        : [`${graph.label(from)} sends to port ${sendsTo}, and ${graph.label(to)} listens on ${listensOn}`];
    };
    return {
      ...mismatch(`${name}-port-mismatch`, [a, b], portSetting, graph),
      message: `VNI ${vniOf(a)}: ${[...wrongPort(a, b), ...wrongPort(b, a)].join('; ')}`,
    };
  }

  return tunnelRule({
    name,
    kinds: [name],
    fields: [],
    codes: [`${name}-vni-mismatch`, `${name}-port-mismatch`, `${name}-no-peer`],
    workingKeys: (tunnel) => siblingKeys(tunnel, vniSetting(factsOf(tunnel)), portSetting(factsOf(tunnel))),
    payload: (tunnel) => vniSetting(factsOf(tunnel)),
    noPeer: (tunnel) => ({ code: `${name}-no-peer`, severity: errorUnlessAdminDown([tunnel]) }),

    explain(here, there, graph) {
      const byVni = Multimap.groupBy(there, vniOf);
      const ofPorts = here.flatMap((end) => {
        const [peer] = byVni.get(vniOf(end));
        if (peer) byVni.delete(vniOf(end), peer);
        return peer ? portMismatch(end, peer, graph) : [];
      });
      const pairs = pairByNearness(unexplained(here, ofPorts), unexplained(there, ofPorts), vniOf);
      return [...ofPorts, ...pairs.map(([a, b]) => vniMismatch(a, b, graph))];
    },

    noPeerRemedy(tunnel, { place, table }, graph) {
      const near = factsOf(tunnel);
      if (isLeftOver(tunnel, graph))
        return {
          remedy: 'Nothing uses it, so delete it.',
          commands: commands && [commands.remove(tunnel, near)],
        };
      const { source, destination, vni, listensOn, sendsTo } = near;
      const far = {
        source: destination,
        destination: source,
        vni,
        listensOn: sendsTo,
        sendsTo: listensOn,
        vrf: table,
      };
      return {
        remedy: 'Make the far end, and attach it to what it should carry.',
        commands: commands && place.Metadata.Type === 'vpp' ? [commands.create(place, far)] : [],
      };
    },
  });
}
