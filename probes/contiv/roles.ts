import {
  DEFAULT_NETWORK,
  isSameSandbox,
  type Meaning,
  meaningOf,
  NIC_STAND_IN,
  nodeIdIn,
  type Role,
  ruleTableOf,
} from '../../graph/control-planes/contiv/tags.js';
import {
  addressesOf,
  type Facts,
  leavesOf,
  member,
  type Metadata,
  type NodeFact,
  textOf,
  textsOf,
} from '../../graph/index.js';

interface Part extends Meaning {
  readonly node: NodeFact;
}

export interface Recognition {
  readonly ofVpp: Metadata;
  /** The metadata to put under each node's `Contiv` key. */
  readonly ofNodes: ReadonlyMap<NodeFact, Metadata>;
}

const NIC_TYPES: readonly unknown[] = ['interface', 'af_packet', 'bond'];

function nodeIdOf({ Role, node }: Part): number | undefined {
  return Role === 'mesh-bvi' || Role === 'host-interconnect'
    ? nodeIdIn(textOf(node.metadata.MAC))
    : undefined;
}

/**
 * True if only Contiv could have created this part. Anyone might tag a BVI `vxlanBVI`, so a BVI also needs Contiv's
 * MAC.
 */
function provesContiv(part: Part): boolean {
  return part.Role === 'pod-gateway' || part.Role === 'host-interconnect' || nodeIdOf(part) !== undefined;
}

function mayBeUplink({ metadata }: NodeFact): boolean {
  const { Type, Name, Tag, AdminState } = metadata;
  if (Tag === NIC_STAND_IN) return true;
  const isInUse = addressesOf(metadata).length > 0 || (Tag === Name && AdminState === 'UP');
  return NIC_TYPES.includes(Type) && isInUse && !/^(loop|local)\d+$/.test(textOf(Name) ?? '');
}

function deniesByDefault({ metadata }: NodeFact): boolean {
  const catchAll = leavesOf(member(metadata.ACL, 'Rules')).find(
    (rule) =>
      member(rule, 'Protocol') === undefined &&
      ['Source', 'Destination'].every((end) => textOf(member(rule, end))?.endsWith('/0')),
  );
  return catchAll === undefined || member(catchAll, 'Action') === 'deny';
}

/** Derives the roles of one vswitch's parts from their tags. */
class Vswitch {
  readonly #facts: Facts;
  readonly #parts: readonly Part[];
  readonly #notes = new Map<NodeFact, Metadata>();

  constructor(facts: Facts, parts: readonly Part[]) {
    this.#facts = facts;
    this.#parts = parts;
  }

  recognise(hasReadAcls: boolean): Recognition {
    for (const part of this.#parts) {
      const { node, ...meaning } = part;
      this.#note(node, { ...meaning, NodeID: nodeIdOf(part) });
    }
    const [interconnect] = this.#withRole('host-interconnect');
    const lender = textOf(interconnect?.node.metadata.Unnumbered);
    const STN = interconnect && lender !== undefined;
    if (interconnect) this.#note(interconnect.node, { STN });
    this.#notePods();
    const addresses = this.#noteUplinks(lender).flatMap(({ metadata }) => addressesOf(metadata));
    if (hasReadAcls) this.#noteTables();
    const [NodeID] = [...this.#withRole('mesh-bvi'), interconnect ?? []]
      .flat()
      .flatMap((each) => nodeIdOf(each) ?? []);
    const Mesh = this.#withRole('mesh-bvi').some(({ Network }) => Network === DEFAULT_NETWORK);
    const UplinkAddresses = addresses.length > 0 ? addresses : undefined;
    return { ofVpp: { Role: 'vswitch', NodeID, STN, Mesh, UplinkAddresses }, ofNodes: this.#notes };
  }

  #withRole(...roles: readonly Role[]): Part[] {
    return this.#parts.filter(({ Role }) => roles.includes(Role));
  }

  #note(node: NodeFact, metadata: Metadata): void {
    this.#notes.set(node, { ...this.#notes.get(node), ...metadata });
  }

  #notePods(): void {
    const [mains, gateways] = [this.#withRole('pod'), this.#withRole('pod-gateway')];
    for (const { node, Role, Sandbox } of this.#withRole('pod-custom', 'pod-stack')) {
      const [main, rival] = mains.filter((each) => isSameSandbox(each.Sandbox, Sandbox));
      if (!main || rival) continue;
      this.#note(node, { MainInterface: main.node.metadata.Name });
      if (Role === 'pod-stack') this.#note(main.node, { Wiring: 'tcp-stack' });
    }
    for (const { node, Role } of this.#withRole('pod', 'pod-custom')) {
      const gateway = gateways.find((each) => each.node.metadata.Name === node.metadata.Unnumbered);
      this.#note(node, { Network: gateway?.Network ?? (Role === 'pod' ? DEFAULT_NETWORK : undefined) });
    }
  }

  /**
   * Marks the uplinks. The main uplink has the mesh's source address. Under STN, the host interconnect borrows that
   * address.
   */
  #noteUplinks(lender: string | undefined): NodeFact[] {
    const sources = this.#withRole('mesh-tunnel').flatMap(({ node }) =>
      textsOf(member(node.metadata.Tunnel, 'Source')),
    );
    const isMain = ({ metadata }: NodeFact): boolean =>
      metadata.Driver === 'vpp' &&
      (metadata.Name === lender ||
        metadata.Tag === NIC_STAND_IN ||
        addressesOf(metadata).some((each) => sources.includes(each)));
    const uplinks = this.#facts.nodes.filter(
      (node) =>
        !this.#notes.has(node) && node.metadata.Driver === 'vpp' && (isMain(node) || mayBeUplink(node)),
    );
    const isDecided = uplinks.some(isMain);
    for (const node of uplinks) {
      const Main = isDecided ? isMain(node) : uplinks.length === 1 || undefined;
      this.#note(node, { Role: 'uplink', Main, STN: node.metadata.Name === lender || undefined });
    }
    return uplinks;
  }

  /**
   * Marks the rule tables. As in Contiv, a pod is isolated if it has a local table. An IPv6 cluster isolates pods with
   * ip6tables, which the agent cannot see.
   */
  #noteTables(): void {
    const pods = new Map(this.#withRole('pod').map(({ node }) => [node.id, node]));
    const isIpv6 = this.#withRole('pod-gateway').some(
      ({ node, Network }) => Network === DEFAULT_NETWORK && node.metadata.IPV4 === undefined,
    );
    if (!isIpv6) for (const pod of pods.values()) this.#note(pod, { Isolated: false });
    for (const acl of this.#facts.nodes.filter(({ metadata }) => metadata.Type === 'acl')) {
      const Table = ruleTableOf(textOf(acl.metadata.Tag) ?? '');
      if (Table === undefined) continue;
      this.#note(acl, { Role: 'rule-table', Table });
      if (Table !== 'local') continue;
      const sharing = this.#facts.edges
        .filter(({ parent, metadata }) => parent === acl.id && metadata.Type === 'output')
        .flatMap(({ child }) => pods.get(child) ?? []);
      this.#note(acl, { SharedBy: sharing.length, DeniesByDefault: deniesByDefault(acl) });
      for (const pod of sharing) this.#note(pod, { Isolated: true, LocalTable: acl.metadata.Tag });
    }
  }
}

/** Derives Contiv's roles from one VPP's facts. Returns undefined unless Contiv has configured that VPP. */
export function recogniseVswitch(facts: Facts, hasReadAcls: boolean): Recognition | undefined {
  const parts = facts.nodes.flatMap((node): Part | [] => {
    const meaning = meaningOf(textOf(node.metadata.Tag) ?? '', textOf(node.metadata.Type) ?? '');
    return meaning ? { ...meaning, node } : [];
  });
  return parts.some(provesContiv) ? new Vswitch(facts, parts).recognise(hasReadAcls) : undefined;
}
