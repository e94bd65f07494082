import { isMplsTunnel } from '../kinds/mpls/tunnel.js';
import { type GraphNode, isVppInterface } from '../model/elements.js';
import { labelsText } from '../model/forwarding.js';
import type { Route } from './agent-rpc.js';
import type { Chains, Payload, Step, StepOf } from './chain-rpc.js';
import { passFeatures } from './features/features.js';
import { drop, pass, unroutable } from './judgement.js';
import { carriesLabels, passMplsInput, passMplsOutput, popLabel, push, stackText } from './mpls.js';
import { fitToEgress } from './mtu.js';
import { bare, familyOf, type Label, type Packet } from './packet.js';
import { addressFor, ownerOf, siblingAt, siblingNamed } from './ports.js';
import { tableFor } from './route-lookup.js';
import { crossSegment } from './segment.js';
import { applyPolicy, applySid, noteRouted } from './srv6.js';
import { boxAt, ensureHop } from './stop.js';
import type { Stop } from './stack.js';
import type { Walk } from './walk.js';
import { followEach } from './ways.js';

// Takes a packet through the steps of a route or a local label that does more than name a next hop.

const PAYLOAD_NAMES: Readonly<Record<Payload, string>> = { ip4: 'IPv4', ip6: 'IPv6', mpls: 'MPLS' };

const payloadOf = (packet: Packet): Payload => (packet.labels ? 'mpls' : `ip${familyOf(packet) ?? 4}`);

/** One packet's passage through one chain. */
class Passage {
  readonly #walk: Walk;
  readonly #stop: Stop;
  /** The route or the label whose chain this is. */
  readonly #entry: string;
  readonly #popped: Label | undefined;
  /** The labels that were pushed since the last hop. */
  #pushed: number[] = [];
  #hasPushed = false;
  #tunnel: GraphNode | undefined;

  constructor(walk: Walk, stop: Stop, entry: string, popped?: Label) {
    this.#walk = walk;
    this.#stop = stop;
    this.#entry = entry;
    this.#popped = popped;
  }

  async follow(chain: readonly Step[]): Promise<void> {
    const walk = this.#walk;
    this.#chooseSource(chain);
    for (const step of chain) {
      if (step.action !== 'push' && step.action !== 'send') ensureHop(walk, this.#stop);
      if ('payload' in step && step.payload !== undefined) this.#expect(step.payload);
      if (walk.isOver || !(await this.#take(step))) return;
    }
    ensureHop(walk, this.#stop);
    walk.leave(`where ${this.#subject} leads is not known`);
  }

  get #subject(): string {
    return `${this.#tunnel ? 'the MPLS tunnel' : `the ${this.#entry}`} of ${boxAt(this.#walk, this.#stop.at)}`;
  }

  /** Says what has happened to the label stack since the last hop. */
  get #deed(): string {
    const pushed = this.#pushed.length > 0 ? labelsText(this.#pushed) : undefined;
    if (this.#tunnel) return `the tunnel pushes ${pushed ?? 'no label'}`;
    if (this.#popped) return `${this.#entry} is ${pushed === undefined ? 'popped' : `swapped for ${pushed}`}`;
    return pushed === undefined ? this.#entry : `${this.#entry} pushes ${pushed}`;
  }

  get #via(): string | undefined {
    return this.#popped || this.#tunnel ? 'mpls' : this.#walk.lastHop && 'route';
  }

  #chooseSource(chain: readonly Step[]): void {
    const [walk, { at }] = [this.#walk, this.#stop];
    const { source, destination } = walk.packet;
    if (this.#stop.isTransit || source !== undefined || destination === undefined) return;
    const egress = siblingAt(at, chain.find((step) => step.action === 'send')?.ifIndex, walk.traversal);
    const [chosen] = [egress ?? at, at].flatMap(
      (node) => addressFor(node, destination, walk.traversal) ?? [],
    );
    walk.packet = { ...walk.packet, source: chosen };
  }

  #expect(payload: Payload): void {
    const actual = payloadOf(this.#walk.packet);
    if (actual === payload) return;
    ensureHop(this.#walk, this.#stop);
    const found = actual === 'mpls' ? stackText(this.#walk.packet) : PAYLOAD_NAMES[actual];
    this.#walk.amend(drop(`${this.#subject} is for ${PAYLOAD_NAMES[payload]}, and beneath it is ${found}`));
  }

  /** Returns true if the chain goes on. */
  async #take(step: Step): Promise<boolean> {
    const [walk, stop] = [this.#walk, this.#stop];
    switch (step.action) {
      case 'push':
        this.#push(step);
        return true;
      case 'expose':
        if (step.isUniform && this.#popped) walk.packet = { ...walk.packet, ttl: this.#popped.ttl };
        return true;
      case 'send':
        return this.#send(step);
      case 'lookup':
        await this.#lookUp(step);
        break;
      case 'receive':
        await this.#receive(step);
        break;
      case 'local':
        walk.amend(pass(this.#deed));
        await walk.context.route(walk, stop, { route: { action: 'local' } });
        break;
      case 'policy':
        await applyPolicy(walk, stop, step, this.#deed);
        break;
      case 'sid':
        await applySid(walk, stop, step);
        break;
      case 'drop':
        this.#drop(step);
        break;
      case 'other':
        walk.leave(`${this.#subject} forwards it in a way that is not modelled: ${step.reason}`);
    }
    return false;
  }

  #drop({ reason, port }: StepOf<'drop'>): void {
    const walk = this.#walk;
    const down = siblingNamed(this.#stop.at, port, walk.traversal);
    if (down && walk.judge(down)?.verdict === 'DROP') walk.add(down, this.#via, pass(this.#entry));
    else
      walk.amend(unroutable(`${this.#subject} drops it${reason === undefined ? '' : `, since ${reason}`}`));
  }

  #push(step: StepOf<'push'>): void {
    const walk = this.#walk;
    const isFirst = !this.#hasPushed && !this.#tunnel;
    if (isFirst && !this.#popped) walk.packet = { ...walk.packet, ttl: walk.packet.ttl - 1 };
    noteRouted(walk);
    push(walk, step, isFirst ? this.#popped : undefined);
    this.#pushed = [...step.labels.map(({ value }) => value), ...this.#pushed];
    this.#hasPushed = true;
  }

  async #lookUp({ payload, table }: StepOf<'lookup'>): Promise<void> {
    const [walk, { at }] = [this.#walk, this.#stop];
    if (walk.packet.labels && payload !== 'mpls') {
      this.#expect('ip4');
      return;
    }
    if (payload === 'mpls') {
      walk.amend(pass(this.#deed));
      return switchLabel(walk, this.#stop, table);
    }
    const chosen = table ?? (await tableFor(at, walk.packet.destination ?? '', walk.context));
    walk.amend(pass(`${this.#deed}${this.#popped ? ', for' : ' is'} a look-up in table ${chosen}`));
    await walk.context.route(walk, this.#stop, { table: chosen });
  }

  async #receive({ ifIndex }: StepOf<'receive'>): Promise<void> {
    const walk = this.#walk;
    const port = siblingAt(this.#stop.at, ifIndex, walk.traversal);
    if (!port) {
      walk.leave(`${this.#subject} leads to an interface that is not known`);
      return;
    }
    walk.add(port, this.#via, pass(`${this.#deed}, and the packet counts as received here`));
    await walk.context.receive(walk, port);
  }

  async #send({ payload, ifIndex, gateway, mtu }: StepOf<'send'>): Promise<boolean> {
    const [walk, { at, isTransit }] = [this.#walk, this.#stop];
    const egress = siblingAt(at, ifIndex, walk.traversal);
    if (!egress) return true;
    const [isTunnel, via, deed] = [isMplsTunnel(egress), this.#via, this.#deed];
    const sentOn = `${deed}${this.#popped || this.#pushed.length > 0 ? ',' : ''}`;
    if (payload !== 'mpls' && !isTunnel) {
      const route: Route = { action: 'forward', ifIndex, gateway };
      const note = gateway === undefined ? deed : sentOn;
      await walk.context.route(walk, this.#stop, { route, note, ...(via !== undefined && { via }) });
      return false;
    }
    walk.add(egress, via, pass(gateway === undefined ? deed : `${sentOn} via ${gateway}`));
    if (payload === 'mpls') await passMplsOutput(walk, egress, mtu, !this.#popped);
    else {
      walk.packet = { ...walk.packet, ttl: walk.packet.ttl - 1 };
      fitToEgress(walk, egress, isTransit);
      await passFeatures(walk, egress, 'out', 'ip', isTransit ? at : undefined);
    }
    if (isTunnel) [this.#tunnel, this.#pushed] = [egress, []];
    else if (!carriesLabels(walk, egress)) walk.leave('whether such an interface carries MPLS is not known');
    else if (!walk.isOver) {
      const next = await crossSegment(walk, egress, gateway ?? bare(walk.packet).destination ?? '');
      if (next) await walk.context.receive(walk, next);
    }
    return isTunnel;
  }
}

async function followChains(
  walk: Walk,
  stop: Stop,
  { chains: [first = [], ...others], ways }: Chains,
  entry: string,
  popped?: Label,
): Promise<void> {
  const noun = first.some(({ action }) => action === 'policy') ? 'segment lists' : 'next hops';
  const goal = bare(walk.packet).destination ?? entry;
  await followEach(
    walk,
    { known: [first, ...others], count: ways, noun, goal, isTransit: stop.isTransit },
    (each, chain) => new Passage(each, stop, entry, popped).follow(chain),
  );
}

/** Every interface that has MPLS enabled is in table 0. */
async function switchLabel(walk: Walk, stop: Stop, table = 0): Promise<void> {
  const top = walk.packet.labels?.[0];
  const chains = await popLabel(walk, stop.at, table);
  if (chains && top) await followChains(walk, stop, chains, labelsText([top.value]), top);
}

/** Has a stack take the labelled packet that has come to `at`, which must be the last hop. */
export async function receiveLabelled(walk: Walk, at: GraphNode): Promise<void> {
  await passMplsInput(walk, at);
  await switchLabel(walk, { at, isTransit: true });
}

/** Follows a route of VPP's by its chains, if its next hops do not tell all that it does. Returns false otherwise. */
export async function followByChains(walk: Walk, stop: Stop, table: number, route: Route): Promise<boolean> {
  const { action, prefix, ways = 1, others = [] } = route;
  const { traversal, inquire } = walk.context;
  if (!isVppInterface(stop.at) || prefix === undefined || action === 'drop' || action === 'local')
    return false;
  const isNeeded =
    action === 'other' ||
    [route, ...others].some(({ ifIndex }) => isMplsTunnel(siblingAt(stop.at, ifIndex, traversal)));
  if (!isNeeded && others.length === ways - 1) return false;
  const reply = await inquire({
    kind: 'chains',
    owner: ownerOf(stop.at, traversal).ID,
    table: route.table ?? table,
    prefix,
  });
  if (reply.kind === 'unknown' && isNeeded) {
    ensureHop(walk, stop);
    walk.leave(
      `what the route ${prefix} of ${boxAt(walk, stop.at)} does to a packet is not known: ${reply.reason}`,
    );
    return true;
  }
  if (reply.kind !== 'chains' || reply.ways === 0) return false;
  if (!isNeeded && !reply.chains.flat().some((step) => step.action === 'push' || step.action === 'policy'))
    return false;
  await followChains(walk, stop, reply, `route ${prefix}`);
  // The walk has ended, and a reply is made from the packet that its sender sent.
  walk.packet = bare(walk.packet);
  return true;
}
