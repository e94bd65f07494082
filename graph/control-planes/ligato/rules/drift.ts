import {
  type GraphNode,
  isStale,
  isVppInterface,
  type JsonObject,
  member,
  nameOf,
  textOf,
  type Traversal,
} from '../../../plugin/index.js';
import { type AgentFacts, type Intent, intentId, intentOf, MODELS } from '../intent/intent.js';
import { INTERFACE_PREFIX, tagOf, vppNameOf } from '../intent/tags.js';
import { bridgeDifferences, type Difference, interfaceDifferences, prefixOf } from './differences.js';

export interface Drift {
  /** The nodes in VPP that the drift concerns. */
  readonly real: readonly GraphNode[];
  /** Describes what VPP should have but does not. */
  readonly lacks?: string;
  readonly differences: readonly Difference[];
}

export interface AgentContext {
  readonly graph: Traversal;
  readonly agentNode: GraphNode;
  readonly agent: AgentFacts;
}

interface Subject extends AgentContext {
  readonly vpp: GraphNode;
  readonly node: GraphNode;
  readonly name: string;
  readonly value: JsonObject;
}

function isApplied(intent: Intent | undefined): intent is Intent {
  return intent?.State === 'CONFIGURED' || intent?.State === 'DISCOVERED';
}

export function realOf(node: GraphNode | undefined, graph: Traversal): GraphNode | undefined {
  return node && graph.hops(node, 'realises', 'out')[0]?.far;
}

function appliedKeysUnder({ node, graph }: Subject): string[] {
  return graph
    .hops(node, 'derives', 'out')
    .map(({ far }) => intentOf(far))
    .filter(isApplied)
    .map(({ Key }) => Key);
}

function interfaceCalled(name: string, { graph, agentNode }: Subject): GraphNode | undefined {
  return realOf(graph.node(intentId(agentNode.ID, INTERFACE_PREFIX + name)), graph);
}

/**
 * Finds the VPP's nodes by tag or name. Callers check this before they report something as missing, because the
 * `realises` edge may be ambiguous or lagging.
 */
function owned(index: 'Tag' | 'Name', text: string, { graph, vpp }: Subject): GraphNode[] {
  return graph.find(index, text).filter(({ ID }) => ID.startsWith(`${vpp.ID}-`));
}

function interfaceDrift(subject: Subject): Drift | undefined {
  const { node, name, value, graph } = subject;
  const [real, vppName] = [realOf(node, graph), vppNameOf(name, value)];
  if (!real) {
    const duplicates = vppName === undefined ? owned('Tag', name, subject) : owned('Name', vppName, subject);
    const lacks = `an interface ${vppName === undefined ? 'tagged' : 'called'} ${name}`;
    return duplicates.some(isVppInterface) ? undefined : { real: [], lacks, differences: [] };
  }
  const addresses = appliedKeysUnder(subject).map((key) => prefixOf(key.split('/address/static/')[1] ?? ''));
  // A bond gives its members its own MAC.
  const wanted = graph.above(real, 'bond') ? { ...value, physAddress: undefined } : value;
  return {
    real: [real],
    differences: interfaceDifferences(wanted, real, (prefix) => addresses.includes(prefix)),
  };
}

function bridgeDrift(subject: Subject, isRecent: boolean): Drift | undefined {
  const { node, name, value, graph } = subject;
  const real = realOf(node, graph);
  const ports = appliedKeysUnder(subject).flatMap(
    (key) => interfaceCalled(key.slice(`vpp/bd/${name}/interface/`.length), subject) ?? [],
  );
  if (!real) {
    const isThere = owned('Tag', tagOf(name), subject).some(
      ({ Metadata }) => Metadata.Type === 'bridgedomain',
    );
    return isThere || (isRecent && ports.length === 0)
      ? undefined
      : { real: [], lacks: `a bridge domain tagged ${name}`, differences: [] };
  }
  const strays = ports.filter((port) => graph.above(port, 'bridge')?.far.ID !== real.ID);
  return {
    real: [real, ...strays],
    ...(strays.length > 0 && {
      lacks: `${strays.map((port) => textOf(port.Metadata.LogicalName)).join(', ')} in the bridge domain ${name}`,
    }),
    differences: isRecent ? [] : bridgeDifferences(value, real),
  };
}

/** Skips a cross-connect with a missing end, because that end has its own finding. */
function crossConnectDrift(subject: Subject): Drift | undefined {
  const [receive, transmit] = [subject.name, textOf(subject.value.transmitInterface) ?? ''].map((name) =>
    interfaceCalled(name, subject),
  );
  if (!receive || !transmit) return undefined;
  const found = subject.graph
    .hops(receive, 'xconnect', 'out')
    .find(({ edge }) => edge.Metadata.Type === 'l2')?.far;
  if (!found)
    return {
      real: [receive],
      lacks: `a cross-connect from ${nameOf(receive)} to ${nameOf(transmit)}`,
      differences: [],
    };
  return {
    real: [receive],
    differences:
      found.ID === transmit.ID
        ? []
        : [{ Field: 'transmit interface', Wanted: nameOf(transmit), Found: nameOf(found) }],
  };
}

const COLLECTORS = new Map([
  [MODELS.interface, undefined],
  [MODELS.bridgeDomain, 'bridge-domain'],
  [MODELS.crossConnect, 'xconnect'],
]);

/** Returns undefined unless the value is applied and both the agent's and VPP's data are fresh. */
export function compareWithVpp(node: GraphNode, context: AgentContext): Drift | undefined {
  const intent = intentOf(node);
  if (!isApplied(intent) || !COLLECTORS.has(intent.Model ?? '')) return undefined;
  const { Model = '', LogicalName: name, Value: value, Recent = false } = intent;
  const [vpp, collector] = [context.graph.owner(context.agentNode), COLLECTORS.get(Model)];
  if (vpp?.Metadata.Type !== 'vpp' || isStale(vpp) || isStale(node) || name === undefined || !value)
    return undefined;
  if (
    collector !== undefined &&
    (!context.agent.Collectors.includes(collector) || member(vpp.Metadata.DisabledCollectors, collector))
  )
    return undefined;
  const subject = { ...context, vpp, node, name, value };
  if (Model === MODELS.interface) return interfaceDrift(subject);
  return Model === MODELS.bridgeDomain ? bridgeDrift(subject, Recent) : crossConnectDrift(subject);
}

/** Returns a clause to follow the word "but", or undefined if VPP agrees with the agent. */
export function describeDrift({ lacks, differences }: Drift): string | undefined {
  const parts = [
    ...(lacks === undefined ? [] : [`VPP lacks ${lacks}`]),
    ...differences.map(
      ({ Field, Wanted, Found }) => `its ${Field} should be ${Wanted}, and VPP has ${Found}`,
    ),
  ];
  return parts.join('; ') || undefined;
}
