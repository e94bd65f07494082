import {
  type DeclaredCable,
  declaredCablesOf,
  type Diagnosis,
  type FindingRule,
  type GraphNode,
  isStale,
  isSwitched,
  isVppInterface,
  isWhollyWatched,
  type LldpNeighbour,
  nameOf,
  siteOf,
  suggestion,
  type Traversal,
} from '../../plugin/index.js';
import { endsNamed, farHostOf, hearsAnother, interfacesOn, keyOfDeclared } from './declared.js';
import { isWatched, portNameOf } from './switches.js';
import { CABLE_FIELDS, heardAt, portsAt, wiresAt } from './wire.js';

const MAX_NAMES_LISTED = 4;

function isSameName(a: string | undefined, b: string): boolean {
  return a?.toLowerCase() === b.toLowerCase();
}

/** Only what a neighbour says can count against it. A system name may have a domain that the list leaves out. */
function mayBeDeclared(heard: LldpNeighbour, { FarHost, FarPort }: DeclaredCable): boolean {
  const { ChassisID, PortID, SysName, PortDescription } = heard;
  const isHost =
    SysName === undefined ||
    isSameName(ChassisID, FarHost) ||
    isSameName(SysName, FarHost) ||
    isSameName(SysName.split('.')[0], FarHost) ||
    isSameName(FarHost.split('.')[0], SysName);
  const isPort =
    portNameOf(heard) === undefined || isSameName(PortID, FarPort) || isSameName(PortDescription, FarPort);
  return isHost && isPort;
}

function heardText(end: GraphNode, graph: Traversal): string {
  const { neighbours, isCrowded } = heardAt(end, graph);
  const names = neighbours.map(
    (heard) => `port ${portNameOf(heard) ?? heard.PortID} of ${heard.SysName ?? heard.ChassisID}`,
  );
  return `hears ${isCrowded ? 'many neighbours' : names.join(' and ')} by LLDP`;
}

function ofUnknownPort(
  host: GraphNode,
  { Port, FarHost, FarPort }: DeclaredCable,
  ends: readonly GraphNode[],
  graph: Traversal,
): Diagnosis {
  const all = interfacesOn(host, graph);
  const isProven = ends.length > 0 || (isWhollyWatched(host, graph) && !all.some(isStale));
  const labels = ends.slice(0, MAX_NAMES_LISTED).map((end) => graph.label(end));
  const fault =
    ends.length > 0
      ? `several ports have that name: ${labels.join(', ')}`
      : `${isProven ? 'it has no such port' : 'no such port is seen there'}${all.length > 0 ? suggestion(Port, all.map(nameOf)) : ''}`;
  return {
    code: 'cable-port-unknown',
    severity: isProven ? 'warning' : 'info',
    nodes: [host],
    cause: `${host.ID} ${Port}`,
    affects: [],
    message: `a cable to ${FarHost}:${FarPort} is declared at ${Port} of ${nameOf(host)}, and ${fault}`,
    remedy:
      ends.length > 0
        ? 'In the list of cables, write that end as HOST:OWNER/PORT.'
        : "Correct the list of cables, which takes VPP's or Linux's name for a port, or bring the port back.",
  };
}

function diagnose(host: GraphNode, cable: DeclaredCable, graph: Traversal): Diagnosis[] {
  const ends = endsNamed(host, cable.Port, graph);
  const [end, rival] = ends;
  if (!end || rival) return [ofUnknownPort(host, cable, ends, graph)];
  const farHost = farHostOf(cable, graph);
  const [far, farRival] = farHost ? endsNamed(farHost, cable.FarPort, graph) : [];
  const actual = wiresAt(end, graph)[0]?.far;
  // The far host reports a name that it cannot resolve.
  if (farHost && (!far || farRival || far.ID === actual?.ID)) return [];
  const { neighbours, isCrowded } = heardAt(end, graph);
  const differs = far
    ? hearsAnother(end, far, graph)
    : isCrowded ||
      neighbours.some((heard) => !mayBeDeclared(heard, cable) || isWatched(heard, siteOf(end), graph));
  if (!actual && !differs) return [];
  // VPP's bridges and cross-connects pass LLDP on, so a port may hear what lies behind them.
  const mayPassOn =
    far && portsAt(far, graph).some((port) => isVppInterface(port) && isSwitched(port, graph));
  const found = actual ? `leads to ${graph.label(actual)}` : heardText(end, graph);
  return [
    {
      code: 'cable-mismatch',
      severity: mayPassOn === true ? 'info' : 'warning',
      nodes: actual ? [end, actual] : [end],
      cause: keyOfDeclared(host, cable),
      message: `${graph.label(end)} ${found}, and its cable is declared to lead to ${cable.FarHost}:${cable.FarPort}${mayPassOn === true ? ', which may be passing on the frames of others' : ''}`,
      remedy: 'Move the cable, or correct the list of cables.',
    },
  ];
}

export const cableRule: FindingRule = {
  name: 'cable',
  kinds: ['host'],
  fields: [...CABLE_FIELDS, 'Agent', 'StaleProbes'],
  codes: ['cable-mismatch', 'cable-port-unknown'],
  matchers: ['cable'],
  examine: (host, graph) => declaredCablesOf(host).flatMap((cable) => diagnose(host, cable, graph)),
};
