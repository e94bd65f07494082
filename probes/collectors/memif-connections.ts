import {
  interfaceId,
  type Metadata,
  ownership,
  type PeerProcess,
  processId,
  type ReportBuilder,
  type Resync,
  type VppInterface,
  type VppReader,
} from '../plugin/index.js';
import { blocksByInterface, forget } from './rows.js';

export const SHOW_MEMIF = 'show memif';

/** A slave that stays down is asked about in turns 1, 2, 4 and so on, and then once in this many unless commands leak. */
const SLOWEST_TURNS = 16;

interface Connection {
  /** What both ends map. */
  readonly memory: string | undefined;
  readonly peerProgram: string | undefined;
  readonly peerInterface: string | undefined;
  readonly refusal: string | undefined;
}

function quoted(block: string, label: string): string | undefined {
  return new RegExp(`^ {2}${label} "(.+)"\\r?$`, 'm').exec(block)?.[1];
}

/** What only `show memif` tells: the memory behind a connection, who is at its far end, and why one was refused. */
export class MemifConnections {
  readonly #vpp: VppReader;
  readonly #known = new Map<number, Connection>();
  /** By memory. Undefined for one that was looked for in vain. */
  #peers = new Map<string, PeerProcess | undefined>();
  #turns = 0;

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  forget(indexes: readonly number[]): void {
    forget(this.#known, indexes);
  }

  /** `waiting` are the slaves that try to connect. */
  async read(
    affected: readonly VppInterface[],
    waiting: readonly VppInterface[],
    resync: Resync,
  ): Promise<void> {
    this.forget(affected.map(({ swIfIndex }) => swIfIndex));
    this.#turns = 0;
    const connected = this.#vpp.hostContext?.sharedMemory ? affected.filter(({ linkUp }) => linkUp) : [];
    await this.#show([...connected, ...waiting], resync);
    await this.#findPeers();
  }

  /** A slave tries every three seconds, and a refusal raises no event. */
  async recheck(waiting: readonly VppInterface[], resync: Resync): Promise<void> {
    const turn = ++this.#turns;
    if (turn > SLOWEST_TURNS && this.#vpp.costs?.commandsLeak === true) return;
    if ((turn & (turn - 1)) === 0 || turn % SLOWEST_TURNS === 0) await this.#show(waiting, resync);
  }

  refresh(waiting: readonly VppInterface[], resync: Resync): Promise<void> {
    return this.#show(waiting, resync);
  }

  /** `peerDetails` are what the far end must have, if it is no VPP. */
  describe(report: ReportBuilder, swIfIndex: number, peerDetails: Metadata): void {
    const { memory, refusal, peerProgram, peerInterface } = this.#known.get(swIfIndex) ?? {};
    if (refusal !== undefined) report.annotate(swIfIndex, { VPP: { DisconnectReason: refusal } });
    if (memory === undefined) return;
    report.annotate(swIfIndex, { Evidence: { Memory: memory } });
    const [peer, ours] = [this.#peers.get(memory), report.idOf(swIfIndex)];
    const owner = peer && this.#vpp.hostContext?.namespaceId(peer.netns);
    if (!peer || owner === undefined || ours === undefined) return;
    const process = processId(owner, peer.commandLine);
    const memif = interfaceId(process, ours);
    const details = { State: 'UP', AdminState: 'UP', VPP: peerDetails, Evidence: { Memory: memory } };
    report.addFacts({
      nodes: [
        { id: process, metadata: { Type: 'process', Name: peer.name, PID: peer.pid, Program: peerProgram } },
        { id: memif, metadata: { Type: 'memif', Name: peerInterface ?? 'memif', ...details } },
      ],
      edges: [ownership(owner, process), ownership(process, memif)],
    });
  }

  async #show(wanted: readonly VppInterface[], { interfaces }: Resync): Promise<void> {
    if (wanted.length === 0) return;
    const text = (await this.#vpp.show(SHOW_MEMIF)) ?? '';
    const blocks = blocksByInterface(text, /^interface /m, /^(.*?)\r?\n/, interfaces.values());
    for (const { swIfIndex, linkUp } of wanted) {
      const block = blocks.get(swIfIndex) ?? '';
      const descriptor = linkUp ? /^ {2}region 0 size \d+ fd (\d+)/m.exec(block)?.[1] : undefined;
      this.#known.set(swIfIndex, {
        memory:
          descriptor === undefined ? undefined : this.#vpp.hostContext?.sharedMemory?.(Number(descriptor)),
        peerProgram: quoted(block, 'remote-name'),
        peerInterface: quoted(block, 'remote-interface'),
        refusal: linkUp ? undefined : quoted(block, 'remote-disc-reason'),
      });
    }
  }

  /** A VPP at the far end has a seed of its own, so only other programs are looked for, and each once. */
  async #findPeers(): Promise<void> {
    const foreign = [...this.#known.values()].flatMap(({ memory, peerProgram }) =>
      memory === undefined || peerProgram?.startsWith('VPP ') === true ? [] : memory,
    );
    const sought = foreign.filter((memory) => !this.#peers.has(memory));
    const found = sought.length > 0 ? await this.#vpp.hostContext?.processesMapping?.(sought) : undefined;
    this.#peers = new Map(foreign.map((memory) => [memory, found?.get(memory) ?? this.#peers.get(memory)]));
  }
}
