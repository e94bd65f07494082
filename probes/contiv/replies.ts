import { z } from 'zod';
import { type Address, parseHost, parseRange, type Range } from './ipam/numbers.js';
import { readSettings } from './ipam/read-settings.js';
import { Section } from './ipam/section.js';
import type { IpamSettings } from './ipam/settings.js';

// Parsing keeps only the fields of the agent's replies that this file names.

export const ROUTES = {
  ipam: '/contiv/v1/ipam',
  allocations: '/contiv/v1/ipam/allocations',
  stats: '/stats',
};

export interface NodeInfo {
  readonly nodeId: number;
  readonly nodeName: string;
  readonly nodeIp: Address;
  readonly podSubnet: Range;
  readonly hostSubnet: Range;
  readonly settings: IpamSettings;
}

export interface Allocation {
  /** The pod, as `namespace/name`. */
  readonly pod: string;
  readonly main: Address | undefined;
  /** The addresses of custom interfaces, keyed by `interface/network`. */
  readonly custom: ReadonlyMap<string, Address>;
}

function parsedBy<Value>(parse: (text: string) => Value | undefined): z.ZodType<Value, string> {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value === undefined) context.addIssue('malformed');
    return value ?? z.NEVER;
  });
}

const [address, range] = [parsedBy(parseHost), parsedBy(parseRange)];

const nodeShape = z.object({
  nodeId: z.int().positive(),
  nodeName: z.string(),
  nodeIP: address,
  podSubnetThisNode: range.optional(),
  /** Releases up to 2.0 use this name. */
  podNetwork: range.optional(),
  vppHostNetwork: range,
  config: z.record(z.string(), z.unknown()),
});

const allocationsShape = z.object({
  Pods: z
    .array(
      z.object({
        PodID: z.object({ Name: z.string(), Namespace: z.string() }),
        MainIP: z.string().nullish(),
        CustomIfIPs: z.record(z.string(), address).nullish(),
      }),
    )
    .nullable(),
});

function unknownVersion(route: string, field: string): Error {
  return new Error(
    `its reply to ${route} is of no known version: ${field || 'all of it'} is not as expected`,
  );
}

function checked<Value>(shape: z.ZodType<Value>, reply: unknown, route: string): Value {
  const result = shape.safeParse(reply);
  if (result.success) return result.data;
  throw unknownVersion(route, result.error.issues[0]?.path.slice(0, 1).join() ?? '');
}

export function readNodeInfo(reply: unknown): NodeInfo {
  const { nodeId, nodeName, nodeIP, config, ...subnets } = checked(nodeShape, reply, ROUTES.ipam);
  const [podSubnet, ipam] = [subnets.podSubnetThisNode ?? subnets.podNetwork, new Section(config)];
  if (!podSubnet) throw unknownVersion(ROUTES.ipam, 'podSubnetThisNode');
  // An agent always reports every range, so filling in a default would be a guess.
  if (ipam.spelling('podSubnetCIDR', 'podSubnetCIRDR') === undefined || !ipam.spelling('vppHostSubnetCIDR'))
    throw unknownVersion(ROUTES.ipam, 'config');
  // The agent does not report its transport, so its VXLAN range may be unused and too small.
  const top = new Section({ nodeToNodeTransport: 'nooverlay' });
  const settings = readSettings({ top, ipam, isEffective: true });
  return { nodeId, nodeName, nodeIp: nodeIP, podSubnet, hostSubnet: subnets.vppHostNetwork, settings };
}

export function readAllocations(reply: unknown): Allocation[] {
  return (checked(allocationsShape, reply, ROUTES.allocations).Pods ?? []).map(
    ({ PodID, MainIP, CustomIfIPs }) => ({
      pod: `${PodID.Namespace}/${PodID.Name}`,
      main: parseHost(MainIP ?? ''),
      custom: new Map(Object.entries(CustomIfIPs ?? {})),
    }),
  );
}

const LABEL = /(\w+)="((?:[^"\\]|\\.)*)"/g;
/** Contiv puts this value in the pod labels of an interface that belongs to no pod. */
const NO_POD = '--';

/** Parses Prometheus text into a map from the tag of a pod's main interface to the pod's `namespace/name`. */
export function readPodsByTag(text: string): Map<string, string> {
  const pods = new Map<string, string>();
  for (const [, labels = ''] of text.matchAll(/^\w+\{(.*)\}/gm)) {
    const values = new Map([...labels.matchAll(LABEL)].map(([, name, value]) => [name, value]));
    const [tag, namespace, name] = ['interfaceName', 'podNamespace', 'podName'].map((key) => values.get(key));
    if (tag && namespace && name && name !== NO_POD) pods.set(tag, `${namespace}/${name}`);
  }
  return pods;
}
