import { type GraphNode, nameOf } from '../../model/elements.js';
import { type Nat, type NatMapping, natOf, natRolesOf, tableOf } from '../../model/forwarding.js';
import type { NatSession } from '../exchange.js';
import { drop, mayDrop, pass, unknown, unroutable } from '../judgement.js';
import { isEcho, type Packet } from '../packet.js';
import { holds, ownerOf, siblingAt, siblingsOf } from '../ports.js';
import { lookUp } from '../route-lookup.js';
import type { Steering } from '../stack.js';
import type { Walk } from '../walk.js';

/** A path is walked once for each of this many addresses of a pool. */
const MAX_POOL_CHOICES = 4;

/** A packet at an interface that has NAT44. */
class Translation {
  readonly #walk: Walk;
  readonly #node: GraphNode;
  readonly #nat: Nat;
  readonly #vpp: string;
  readonly #destination: string;
  readonly #table: number;

  /** `ingress` is the interface by which the packet came in. */
  constructor(walk: Walk, node: GraphNode, nat: Nat, ingress: GraphNode) {
    this.#walk = walk;
    this.#node = node;
    this.#nat = nat;
    this.#vpp = ownerOf(node, walk.traversal).ID;
    this.#destination = walk.packet.destination ?? '';
    this.#table = tableOf(ingress, this.#destination);
  }

  /** True if the packet is for one of NAT's own addresses, or answers a request that left by the outside. */
  get isInbound(): boolean {
    const isOwn =
      this.#nat.Pool.some(({ Address }) => Address === this.#destination) || this.#mappingsTo().length > 0;
    return this.#sessionFrom('outside') === undefined && (isOwn || this.#sessionFrom('inside') !== undefined);
  }

  async inside(): Promise<Steering> {
    const session = this.#sessionFrom('outside');
    if (session) return this.#restore(session);
    if (this.#mappingsTo().length > 0) {
      this.#walk.amend(
        unknown(
          `${this.#destination} is an external address of its own NAT44, and hairpinning is not followed`,
        ),
      );
      return {};
    }
    if (holds(this.#node, this.#destination)) return {};
    const isToPool = this.#nat.Pool.some(({ Address }) => Address === this.#destination);
    if (isToPool && this.#nat.Mode === 'ed' && !this.#nat.Forwarding) {
      this.#walk.amend(
        unknown(`${this.#destination} is in the pool of its own NAT44, and hairpinning is not followed`),
      );
      return {};
    }
    const table = await this.#outsideTable();
    if (table === undefined) return {};
    if (!this.#nat.Forwarding) return this.#translateSource() ? { table } : {};
    const judgement = drop('NAT44 has forwarding enabled, so the packet leaves untranslated');
    if (!this.#walk.packet.isReply && this.#nat.PoolCount > 0)
      this.#walk.suspectForReply ??= { place: this.#walk.place, judgement };
    return {};
  }

  output(): void {
    const session = this.#sessionFrom('outside');
    if (session) this.#restore(session);
    else if (!this.#walk.exchange.natSessions.some(({ vpp }) => vpp === this.#vpp)) this.#translateSource();
  }

  outside(): Steering {
    const [walk, nat, { packet }] = [this.#walk, this.#nat, this.#walk];
    const session = this.#sessionFrom('inside');
    if (session) return this.#restore(session);
    const mappings = this.#mappingsTo();
    const mapping =
      mappings.find((each) => fits(each, packet) && each.Protocol !== undefined) ??
      mappings.find((each) => each.Protocol === undefined);
    const isOpen =
      packet.flow === undefined ||
      (packet.flow.port === undefined && mappings.some(({ Protocol }) => Protocol === packet.flow?.protocol));
    if (mappings.some(({ Protocol }) => Protocol !== undefined) && isOpen)
      walk.amend(unknown(`NAT44 maps ${this.#destination} port by port; name the protocol and the port`));
    else if (mapping) return this.#translateDestination(mapping);
    else if (nat.Mappings.length < nat.MappingCount)
      walk.amend(unknown('NAT44 has more static mappings than are read'));
    else if (nat.Forwarding) {
      if (nat.Mode === 'ed') this.#open('outside', packet);
    } else if (packet.isReply && !walk.exchange.hasArrived)
      walk.leave('a reply passes this NAT only by a session, and the request has opened none');
    else if (walk.depth > 0 && packet.flow?.sourcePort !== 'any')
      walk.amend(
        mayDrop(
          "it is an outside interface of NAT44, which passes the packet only if this end's own have opened a session",
        ),
      );
    else if (!holds(this.#node, this.#destination) || (packet.flow && !isEcho(packet)))
      walk.amend(
        unroutable(
          `it is an outside interface of NAT44, which has no translation for ${this.#destination}: no session and no static mapping`,
        ),
      );
    return {};
  }

  #mappingsTo(): NatMapping[] {
    return this.#nat.Mappings.filter(({ External }) => External === this.#destination);
  }

  #sessionFrom(side: NatSession['side']): NatSession | undefined {
    const { packet, exchange } = this.#walk;
    return exchange.natSessions.find(
      ({ vpp, after, side: own }) =>
        packet.isReply &&
        vpp === this.#vpp &&
        own === side &&
        after.source === packet.destination &&
        after.destination === packet.source,
    );
  }

  #open(side: NatSession['side'], after: Packet): void {
    const walk = this.#walk;
    if (!after.isReply)
      walk.exchange.natSessions.push({
        vpp: this.#vpp,
        before: walk.packet,
        after,
        side,
        table: this.#table,
      });
    walk.packet = after;
  }

  #restore({ before, side, table }: NatSession): Steering {
    const [walk, { packet }] = [this.#walk, this.#walk];
    const [from, to] =
      side === 'inside' ? [packet.destination, before.source] : [packet.source, before.destination];
    if (from !== to) walk.amend(pass(`NAT44 translates ${from ?? ''} back to ${to ?? ''}`));
    walk.packet = { ...packet, source: before.destination, destination: before.source, flow: before.flow };
    return { table };
  }

  /** NAT44 translates only what some outside interface's table routes through an outside interface. */
  async #outsideTable(): Promise<number | undefined> {
    const [walk, node, destination] = [this.#walk, this.#node, this.#destination];
    const isOutside = (port: GraphNode | undefined): boolean =>
      port !== undefined && natRolesOf(port).includes('outside');
    const tables = siblingsOf(node, walk.traversal)
      .filter(isOutside)
      .map((port) => tableOf(port, destination));
    for (const table of new Set(this.#nat.Mode === 'ei' ? [this.#table, ...tables] : tables)) {
      const route = await lookUp(node, destination, walk.context, { table });
      if (typeof route === 'string')
        walk.amend(unknown(`whether NAT44 translates it depends on a route, which is not known: ${route}`));
      if (typeof route === 'string' || route.action === 'drop') continue;
      if (isOutside(siblingAt(node, route.ifIndex, walk.traversal)) && route.action === 'forward')
        return table;
      if (this.#nat.Mode === 'ei') break;
    }
    if (tables.length === 0 && !walk.packet.isReply)
      walk.suspectForReply ??= {
        place: walk.place,
        judgement: drop('NAT44 has no outside interface, so the packet leaves untranslated'),
      };
    return undefined;
  }

  /** Returns false if the packet goes on as it is, or not at all. */
  #translateSource(): boolean {
    const [walk, nat, { packet }] = [this.#walk, this.#nat, this.#walk];
    const isLocal = ({ Address, VrfID = this.#table }: NatMapping['Locals'][number]): boolean =>
      Address === packet.source && VrfID === this.#table;
    const mapping = nat.Mappings.find(
      ({ Protocol, Locals, OutToInOnly }) => Protocol === undefined && !OutToInOnly && Locals.some(isLocal),
    );
    const pool = nat.StaticOnly
      ? []
      : nat.Pool.filter(({ VrfID = this.#table, TwiceNat }) => !TwiceNat && VrfID === this.#table);
    const source = mapping?.External ?? this.#choose(pool);
    if (packet.source === undefined)
      walk.amend(unknown("it has NAT44, and the packet's source is not known"));
    else if (
      !mapping &&
      (nat.Mappings.length < nat.MappingCount || (source === undefined && nat.Pool.length < nat.PoolCount))
    )
      walk.amend(unknown('NAT44 has more static mappings or addresses than are read'));
    else if (source === undefined) {
      const why = nat.Pool.length === 0 ? 'its pool is empty' : `its pool has none for table ${this.#table}`;
      walk.amend(
        drop(
          `NAT44 has no address to translate ${packet.source} to: ${why}, and no static mapping has that source`,
          'nat-no-address',
        ),
      );
    } else {
      if (!mapping && source === packet.source && walk.exchange.hasArrived && !nat.Forwarding)
        walk.amend(
          drop('NAT44 has no session for this reply, and gives it a new source port or ICMP identifier'),
        );
      if (source !== packet.source)
        walk.amend(pass(`NAT44 translates the source ${packet.source} to ${source}`));
      // A translation by the pool may change the source port.
      const flow =
        mapping || !packet.flow || packet.isReply ? packet.flow : { ...packet.flow, sourcePort: undefined };
      this.#open('inside', { ...packet, source, flow });
      return true;
    }
    return false;
  }

  /** VPP prefers the addresses of the packet's own table, and chooses among them by a hash that differs between releases. */
  #choose(pool: Nat['Pool']): string | undefined {
    const { exchange, assumptions, traversal } = this.#walk;
    const own = pool.filter(({ VrfID }) => VrfID !== undefined);
    const addresses = (own.length > 0 ? own : pool).map(({ Address }) => Address);
    if (addresses.length < 2) return addresses[0];
    exchange.pool ??= addresses.slice(0, MAX_POOL_CHOICES);
    const isTried = exchange.pool[0] === addresses[0];
    if (!isTried || addresses.length > MAX_POOL_CHOICES)
      assumptions.add(
        `the other addresses in the NAT pool of ${traversal.title(ownerOf(this.#node, traversal))} are routed back as ${addresses[0] ?? ''} is`,
      );
    return addresses[isTried ? exchange.choice : 0];
  }

  #translateDestination({ Locals, TwiceNat, SelfTwiceNat }: NatMapping): Steering {
    const [walk, { packet }, [local]] = [this.#walk, this.#walk, Locals];
    if (!local || TwiceNat || (SelfTwiceNat && local.Address === packet.source)) {
      walk.amend(
        local
          ? unknown('its static mapping has twice-NAT, which is not followed')
          : drop(`the NAT44 mapping of ${this.#destination} has no backend`),
      );
      return {};
    }
    if (Locals.length > 1)
      walk.assumptions.add(
        `the other backends of ${this.#destination} on ${nameOf(this.#node)} work as ${local.Address} does`,
      );
    if (local.Address !== this.#destination) {
      const note = `a static mapping of NAT44 translates ${this.#destination} to ${local.Address}`;
      walk.amend(pass(note));
    }
    const flow =
      packet.flow && local.Port !== undefined && !packet.isReply
        ? { ...packet.flow, port: local.Port }
        : packet.flow;
    this.#open('outside', { ...packet, destination: local.Address, flow });
    return { table: local.VrfID };
  }
}

function fits({ Protocol, ExternalPort }: NatMapping, { flow, isReply }: Packet): boolean {
  return !isReply && Protocol === flow?.protocol && ExternalPort === flow?.port;
}

/** `ingress` is given for the output feature, unless the packet is VPP's own. */
export async function passNat(
  walk: Walk,
  node: GraphNode,
  feature: string,
  ingress?: GraphNode,
): Promise<Steering> {
  const nat = natOf(ownerOf(node, walk.traversal));
  if (!nat) {
    walk.amend(unknown(`it passes ${feature}, whose rules are not read`));
    return {};
  }
  const translation = new Translation(walk, node, nat, ingress ?? node);
  if (feature.includes('output')) {
    translation.output();
    return {};
  }
  const isInbound = feature.includes('classify') ? translation.isInbound : feature.includes('out2in');
  return isInbound ? translation.outside() : translation.inside();
}
