import { getSystemErrorMap } from 'node:util';
import {
  ANY_INDEX,
  bytesFromText,
  type CollectorInstance,
  type Fields,
  interfaceId,
  layout,
  ownership,
  processId,
  type ReportBuilder,
  type Resync,
  type SocketEnd,
  type SocketPeer,
  type VppCollector,
  type VppInterface,
  type VppReader,
} from '../plugin/index.js';
import { periodicCheck } from './periodic-check.js';
import { byInterface, forget } from './rows.js';

const { bool, bytes, details, i32, request, string, u32 } = layout;

const DUMP = 'sw_interface_vhost_user_dump';
/** While an interface waits, the polls between two dumps double up to this many. */
const SLOWEST_POLLS = 16;
/** VPP reports a longer path whole, and uses only this much of it. */
const LONGEST_PATH_BYTES = 107;

const LAYOUTS: layout.LayoutTable = {
  [DUMP]: { '51077d14': request(), f9e6675e: request({ sw_if_index: u32 }) },
  sw_interface_vhost_user_details: {
    '91ff3307 98530df1 0cee1e53': details({
      sw_if_index: u32,
      interface_name: string(64),
      virtio_net_hdr_sz: u32,
      features: bytes(8),
      is_server: bool,
      sock_filename: string(256),
      num_regions: u32,
      sock_errno: i32,
    }),
  },
};

interface Port extends SocketEnd {
  readonly errno: number;
}

function readPort(row: Fields): Port {
  return {
    path: row.text('sock_filename'),
    isServer: row.flag('is_server'),
    errno: row.number('sock_errno'),
  };
}

function errorText(errno: number): string {
  const [name, words] = getSystemErrorMap().get(-errno) ?? [];
  return name === undefined ? `error ${errno}` : `${words ?? ''} (${name})`;
}

/** VPP 19.08 names no device class, and cannot rename an interface. */
function isVhostUser({ sub, device, name }: VppInterface): boolean {
  return !sub && (device === undefined ? name.startsWith('VirtualEthernet') : device === 'vhost-user');
}

class VhostUsers implements CollectorInstance {
  readonly #vpp: VppReader;
  #ports = new Map<number, Port>();
  readonly #peers = new Map<number, SocketPeer>();
  #isAnyWaiting = false;
  #polls = 1;

  /** A client tries every three seconds, and a failure raises no event. */
  readonly checks = [
    periodicCheck(
      {
        requests: 1,
        run: () => {
          this.#polls = Math.min(SLOWEST_POLLS, 2 * this.#polls);
          return this.#dump();
        },
      },
      () => (this.#isAnyWaiting ? this.#polls : Infinity),
    ),
  ];

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  async read({ interfaces, appeared, changed, vanished }: Resync): Promise<void> {
    const affected = [...appeared, ...changed].filter(isVhostUser);
    forget(this.#ports, vanished);
    forget(this.#peers, vanished);
    if (affected.length > 0) {
      this.#polls = 1;
      await this.#dump();
      await this.#findPeers(affected);
    }
    this.#isAnyWaiting = [...this.#ports.keys()].some((swIfIndex) => {
      const listed = interfaces.get(swIfIndex);
      return listed?.adminUp === true && !listed.linkUp;
    });
  }

  describe(report: ReportBuilder): void {
    for (const [swIfIndex, { path, isServer, errno }] of this.#ports) {
      const isUp = report.interfaces.get(swIfIndex)?.linkUp === true;
      // The socket of an interface that is down may come, go or be replaced with no word from VPP.
      const SocketKeys =
        isUp || bytesFromText(path).length > LONGEST_PATH_BYTES
          ? []
          : (this.#vpp.hostContext?.socketKeys(path) ?? []);
      const peer = isUp ? this.#peers.get(swIfIndex) : undefined;
      report.annotate(swIfIndex, {
        Type: 'vhost-user',
        VPP: {
          SocketFilename: path,
          Server: isServer,
          SocketError: isUp || errno === 0 ? undefined : errorText(errno),
        },
        Evidence: peer ? { Connection: peer.connection } : SocketKeys.length > 0 ? { SocketKeys } : undefined,
      });
      if (peer) this.#describePeer(report, swIfIndex, path, peer);
    }
  }

  #describePeer(report: ReportBuilder, swIfIndex: number, path: string, peer: SocketPeer): void {
    const [owner, ours] = [this.#vpp.hostContext?.namespaceId(peer.netns), report.idOf(swIfIndex)];
    if (owner === undefined || ours === undefined) return;
    const process = processId(owner, peer.commandLine);
    const port = interfaceId(process, ours);
    const Name = path.slice(path.lastIndexOf('/') + 1);
    const details = { State: 'UP', AdminState: 'UP', Evidence: { Connection: peer.connection } };
    report.addFacts({
      nodes: [
        { id: process, metadata: { Type: 'process', Name: peer.name, PID: peer.pid } },
        { id: port, metadata: { Type: 'vhost-user', Name, ...details } },
      ],
      edges: [ownership(owner, process), ownership(process, port)],
    });
  }

  async #dump(): Promise<void> {
    this.#ports = byInterface(await this.#vpp.dump(DUMP, { sw_if_index: ANY_INDEX }), readPort);
  }

  async #findPeers(affected: readonly VppInterface[]): Promise<void> {
    const connected = affected.flatMap(({ swIfIndex, linkUp }) => {
      const port = this.#ports.get(swIfIndex);
      this.#peers.delete(swIfIndex);
      return port && linkUp ? { swIfIndex, ...port } : [];
    });
    const found = connected.length > 0 ? await this.#vpp.hostContext?.socketPeers?.(connected) : undefined;
    for (const { swIfIndex, path } of connected) {
      const peer = found?.get(path);
      if (peer) this.#peers.set(swIfIndex, peer);
    }
  }
}

export const vhostUserCollector: VppCollector = {
  name: 'vhost-user',
  requests: [DUMP],
  layouts: LAYOUTS,
  isRare: true,
  start: (vpp) => new VhostUsers(vpp),
};
