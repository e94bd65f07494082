import { z } from 'zod';
import { type EdgeFact, type GraphNode, nameOf } from '../model/elements.js';
import { edgeId } from '../model/ids.js';
import type { Traversal } from '../traversal/traversal.js';
import { numberOf } from '../util/json.js';

export const ACL_ACTIONS = ['deny', 'permit', 'permit+reflect'] as const;
export const ACL_DIRECTIONS = ['input', 'output'] as const;
export const PROTOCOLS = { icmp: 1, tcp: 6, udp: 17, gre: 47, esp: 50, icmp6: 58, sctp: 132 } as const;
export const MAX_PORT = 0xffff;

const span = z.tuple([z.int(), z.int()]).readonly();

/** A key that is absent matches anything. For ICMP the ports are its type and its code. */
const ruleShape = z.object({
  Action: z.enum(ACL_ACTIONS),
  Source: z.string(),
  Destination: z.string(),
  Protocol: z.int().optional(),
  SourcePorts: span.optional(),
  DestinationPorts: span.optional(),
  TCPFlags: z.object({ Mask: z.int(), Value: z.int() }).optional(),
});

/** `Rules` holds fewer than `RuleCount` if the ACL has too many rules to publish. */
const contentsShape = z.object({ Index: z.int(), RuleCount: z.int(), Rules: z.array(ruleShape).readonly() });

export const aclShape = contentsShape.extend({ Name: z.string() });

export type AclAction = (typeof ACL_ACTIONS)[number];
export type AclDirection = (typeof ACL_DIRECTIONS)[number];
export type AclRule = Readonly<z.infer<typeof ruleShape>>;
export type Acl = Readonly<z.infer<typeof aclShape>>;

export const FILTERS = 'filters';

/** An interface tries its ACLs of one direction by `Position`, from 0. */
export function filters(direction: AclDirection, Position: number, acl: string, filtered: string): EdgeFact {
  const metadata = { RelationType: FILTERS, Type: direction, Position, Directed: true };
  return { id: edgeId(`acl-${direction}`, acl, filtered), parent: acl, child: filtered, metadata };
}

/** Checking thousands of rules is slow, and nodes never change. */
const parsed = new WeakMap<GraphNode, Acl | undefined>();

/** Returns undefined for a node that is not an ACL, or whose publisher gave the ACL another shape. */
export function aclOf(node: GraphNode): Acl | undefined {
  if (node.Metadata.Type !== 'acl') return undefined;
  if (!parsed.has(node)) {
    const { data } = contentsShape.safeParse(node.Metadata.ACL);
    parsed.set(node, data && { ...data, Name: nameOf(node) });
  }
  return parsed.get(node);
}

/** Returns an interface's ACLs in the order in which VPP tries them. */
export function aclNodesOn(node: GraphNode, direction: AclDirection, traversal: Traversal): GraphNode[] {
  return traversal
    .hops(node, FILTERS, 'in')
    .filter(({ edge }) => edge.Metadata.Type === direction)
    .sort((a, b) => (numberOf(a.edge.Metadata.Position) ?? 0) - (numberOf(b.edge.Metadata.Position) ?? 0))
    .map(({ far }) => far);
}

/** The title includes the index, since tags need not be unique. */
export function aclTitle({ Index, Name }: Pick<Acl, 'Index' | 'Name'>): string {
  return Name === `acl${Index}` ? `ACL ${Index}` : `ACL ${Index} ${Name}`;
}

export function protocolName(protocol: number): string {
  return Object.entries(PROTOCOLS).find(([, number]) => number === protocol)?.[0] ?? `proto ${protocol}`;
}

export function ruleText(rule: AclRule): string {
  const { Action, Source, Destination, Protocol, SourcePorts, DestinationPorts, TCPFlags } = rule;
  const isIcmp = Protocol === PROTOCOLS.icmp || Protocol === PROTOCOLS.icmp6;
  const spanText = (name: string, ports: AclRule['SourcePorts']): string[] =>
    ports ? [name, [...new Set(ports)].join('-')] : [];
  return [
    Action,
    Protocol === undefined ? [] : protocolName(Protocol),
    ['from', Source, 'to', Destination],
    spanText(isIcmp ? 'type' : 'sport', SourcePorts),
    spanText(isIcmp ? 'code' : 'dport', DestinationPorts),
    TCPFlags ? `flags 0x${TCPFlags.Value.toString(16)}/0x${TCPFlags.Mask.toString(16)}` : [],
  ]
    .flat()
    .join(' ');
}
