import { messageOf } from '../../graph/util/errors.js';
import {
  type Address,
  ADDRESS_ROLES,
  chainBsid,
  chainEndSid,
  chainFunctionSid,
  type Configuration,
  hostServiceSid,
  IpamError,
  type IpamSettings,
  type NodePlan,
  nodePlan,
  ownerOfAddress,
  parseConfiguration,
  parseHost,
  plannedUplink,
  serviceBsid,
  sidOf,
} from '../../probes/contiv/index.js';
import { aligned } from '../render/labels.js';
import { printJson, printLines, type Terminal, warningLogger } from '../util/terminal.js';
import { UsageError } from '../util/usage-error.js';
import { readText } from '../util/watched-files.js';

interface IpamFlags {
  readonly configFile: string;
  readonly nodeId?: number;
  readonly nodeName?: string;
  readonly chain?: string;
  readonly release?: string;
  readonly json?: boolean;
}

type Sids = Readonly<Record<string, string>>;

interface Report {
  readonly value: object;
  readonly lines: readonly string[];
}

const NODE_IP_NOTES: Readonly<Record<NodePlan['NodeIPFrom'], string>> = {
  'node-id': '',
  agent: '',
  'node-config': 'from its nodeConfig',
  dhcp: 'from DHCP',
  stn: "the host's own, by STN",
  unset: 'nodeInterconnectCIDR is not set',
};

function sidRows(sids: Sids): string[][] {
  return Object.entries(sids).map(([name, sid]) => [`SRv6 ${name}`, sid]);
}

function sidsOfNode({ sids }: IpamSettings, address: Address | undefined): Sids {
  return {
    ...(address && {
      PodLocalSID: sidOf(sids, 'nodeToNodePodLocalSID', address),
      HostLocalSID: sidOf(sids, 'nodeToNodeHostLocalSID', address),
      PodPolicyBSID: sidOf(sids, 'nodeToNodePodPolicySID', address),
      HostPolicyBSID: sidOf(sids, 'nodeToNodeHostPolicySID', address),
      ServiceNodeLocalSID: sidOf(sids, 'serviceNodeLocalSID', address),
    }),
    ServiceHostLocalSID: hostServiceSid(sids),
  };
}

function sidsOfPod({ sids }: IpamSettings, address: Address, chain: string | undefined): Sids {
  return {
    ServicePodLocalSID: sidOf(sids, 'servicePodLocalSID', address),
    DX6LocalSID: sidOf(sids, 'nodeToNodePodLocalSID', address),
    ChainEndSID: chainEndSid(sids, address),
    ...(chain !== undefined && { ChainFunctionSID: chainFunctionSid(sids, chain, address) }),
  };
}

function sidsOfChain({ sids }: IpamSettings, chain: string | undefined): Sids {
  return chain === undefined ? {} : { ChainBSID: chainBsid(sids, chain) };
}

function planReport(settings: IpamSettings, nodeId: number, { nodeName, chain }: IpamFlags): Report {
  const uplink = plannedUplink(
    settings,
    nodeId,
    settings.perNode.find(({ name }) => name === nodeName),
  );
  const plan = nodePlan(settings, nodeId, uplink);
  const SRv6 = { ...sidsOfNode(settings, uplink[1]), ...sidsOfChain(settings, chain) };
  const ofPods =
    plan.PodSubnet === null
      ? [['Pod subnet', '-', "the Kubernetes node's podCIDR, by useExternalIPAM"]]
      : [
          ['Pod subnet', plan.PodSubnet],
          ['Pod gateway', plan.PodGateway ?? ''],
          ['Pods', `${plan.FirstPod ?? ''} to ${plan.LastPod ?? ''}`],
          ['NAT loopback', plan.NatLoopback ?? ''],
        ];
  const rows = [
    ['Node ID', String(nodeId)],
    ...ofPods,
    ['Host subnet', plan.HostSubnet],
    ["  VPP's end", plan.HostVppIP],
    ["  Linux's end", plan.HostLinuxIP],
    ['Node IP', plan.NodeIP ?? '-', NODE_IP_NOTES[plan.NodeIPFrom]],
    ...(settings.transport === 'vxlan' ? [['VXLAN IP', plan.VxlanIP ?? '']] : []),
    ...(settings.transport === 'srv6' || chain !== undefined ? sidRows(SRv6) : []),
  ];
  return { value: { ...plan, Transport: settings.transport, SRv6 }, lines: aligned(rows) };
}

function addressReport(settings: IpamSettings, text: string, { configFile, chain }: IpamFlags): Report {
  const address = parseHost(text);
  if (!address) throw new UsageError(`${JSON.stringify(text)} is not an IPv4 or IPv6 address`);
  const owner = ownerOfAddress(settings, address);
  if (!owner) throw new Error(`${text} is in none of the ranges of ${configFile}`);
  const { Address, Role, NodeID, NodeName, Subnet, SID, For } = owner;
  const SRv6 = {
    ...(Role === 'pod' && sidsOfPod(settings, address, chain)),
    ...(Role === 'node' && sidsOfNode(settings, address)),
    ...(Role === 'service' && { ServiceBSID: serviceBsid(settings.sids, [address]) }),
    ...sidsOfChain(settings, chain),
  };
  const node = NodeName ?? NodeID;
  const words = [
    `${Address} is ${ADDRESS_ROLES[Role]}`,
    SID === undefined ? [] : `a ${SID}${For === undefined ? '' : ` for ${For}`}`,
    node === null ? [] : `of node ${node}`,
    Subnet === undefined ? [] : `in ${Subnet}`,
  ];
  const showsSids = settings.transport === 'srv6' || chain !== undefined;
  return {
    value: { ...owner, SRv6 },
    lines: [words.flat().join(', '), ...aligned(showsSids ? sidRows(SRv6) : [])],
  };
}

function reportOf({ settings }: Configuration, address: string | undefined, flags: IpamFlags): Report {
  if (address !== undefined && flags.nodeId === undefined) return addressReport(settings, address, flags);
  if (address === undefined && flags.nodeId !== undefined) return planReport(settings, flags.nodeId, flags);
  throw new UsageError('give either --node-id N, for the plan of a node, or an address, for its owner');
}

function nodeConfigWarnings({ perNode }: IpamSettings, { nodeId, nodeName }: IpamFlags): string[] {
  const names = perNode.map(({ name }) => name);
  if (nodeName !== undefined)
    return names.includes(nodeName) ? [] : [`nodeConfig has no entry for ${JSON.stringify(nodeName)}`];
  return nodeId !== undefined && names.length > 0
    ? [`nodeConfig can change the node IP of ${names.join(', ')}; if this is one of them, give --node-name`]
    : [];
}

export async function ipam(address: string | undefined, flags: IpamFlags, terminal: Terminal): Promise<void> {
  if (flags.release !== undefined && !/^v?\d+\.\d+/.test(flags.release))
    throw new UsageError(`--release must be a version such as 1.4, not ${JSON.stringify(flags.release)}`);
  const text = await readText(flags.configFile).catch((error: unknown) => {
    throw new UsageError(`cannot read ${flags.configFile}: ${messageOf(error)}`, { cause: error });
  });
  try {
    const configuration = parseConfiguration(text, flags.release?.replace(/^v/, ''));
    const { value, lines } = reportOf(configuration, address, flags);
    for (const warning of [...configuration.warnings, ...nodeConfigWarnings(configuration.settings, flags)])
      warningLogger(terminal).warn(warning);
    if (flags.json === true) printJson(terminal, value);
    else printLines(terminal, lines);
  } catch (error) {
    if (!(error instanceof IpamError)) throw error;
    throw new UsageError(`${flags.configFile}: ${error.message}`, { cause: error });
  }
}
