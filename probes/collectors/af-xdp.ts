import {
  type CollectorInstance,
  isSurely,
  type Metadata,
  Multimap,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppReader,
  type XdpLink,
} from '../plugin/index.js';
import { periodicCheck } from './periodic-check.js';
import { blocksByInterface, forget } from './rows.js';

// VPP has no dump for af_xdp. One command names each interface's Linux link, and another its sockets.

const SHOW_HARDWARE = 'show hardware-interfaces';
/** VPP 25.06 gave this command its shorter name. */
const SHOW_FILES = ['show files', 'show unix files'];

/** Matches a socket's descriptor, its inode, and the interface whose receive queue it is. */
const RECEIVE_SOCKET = /^ *(\d+)(?: +\d+){4} +socket:\[(\d+)\] +(.+) rxq \d+\r?$/gm;
/** The kernel gives this error to a socket whose link has gone. */
const UNBOUND = /^ +error .*No such device or address/m;

interface Port {
  readonly linkName: string | undefined;
  readonly sockets: readonly { readonly descriptor: number; readonly inode: number }[];
  isLost: boolean;
  link?: XdpLink | undefined;
}

function evidenceOf({ link, isLost }: Port, namespaceId: (inode: number) => string): Metadata | undefined {
  if (!link) return undefined;
  const Netns = namespaceId(link.netns);
  return isLost ? { Netns, LinkLost: true } : { Netns, LinkIndex: link.index, HasProgram: link.hasProgram };
}

class AfXdps implements CollectorInstance {
  readonly #vpp: VppReader;
  readonly #ports = new Map<number, Port>();

  /** A link loses its program or changes its queues with no event. This asks only the kernel. */
  readonly checks = [
    periodicCheck({ run: () => Promise.resolve().then(() => this.#look()) }, () =>
      this.#ports.size > 0 ? 1 : Infinity,
    ),
  ];

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
  }

  async read({ interfaces, appeared, vanished }: Resync): Promise<void> {
    forget(this.#ports, vanished);
    const added = appeared.filter(isSurely('af_xdp'));
    if (added.length === 0) return;
    const hardware = (await this.#vpp.show(SHOW_HARDWARE)) ?? '';
    const blocks = blocksByInterface(hardware, /^(?=\S)/m, /^(.*?) +\d+ +(?:up|down) /, interfaces.values());
    const sockets = await this.#receiveSockets();
    for (const { swIfIndex, name } of added) {
      const block = blocks.get(swIfIndex) ?? '';
      this.#ports.set(swIfIndex, {
        linkName: /^ +netdev ([^\s\0]+)/m.exec(block)?.[1],
        sockets: [...sockets.get(name)],
        isLost: UNBOUND.test(block),
      });
    }
    this.#look();
  }

  describe(report: ReportBuilder): void {
    const host = this.#vpp.hostContext;
    for (const [swIfIndex, port] of this.#ports)
      report.annotate(swIfIndex, {
        VPP: {
          HostIfName: port.linkName,
          RxQueues: port.sockets.length || undefined,
          HostRxQueues: port.isLost ? undefined : port.link?.receiveQueues,
        },
        Evidence: host && evidenceOf(port, (inode) => host.namespaceId(inode)),
      });
  }

  async #receiveSockets(): Promise<Multimap<string | undefined, Port['sockets'][number]>> {
    let text: string | undefined;
    for (const command of SHOW_FILES)
      if (text?.includes('socket:[') !== true) text = await this.#vpp.show(command);
    const sockets = [...(text ?? '').matchAll(RECEIVE_SOCKET)].map(([, descriptor, inode, name]) => ({
      name,
      descriptor: Number(descriptor),
      inode: Number(inode),
    }));
    return Multimap.groupBy(sockets, ({ name }) => name);
  }

  /** A socket stays bound to its link through a change of name, and to none once that link has gone. */
  #look(): void {
    for (const port of this.#ports.values()) {
      const [{ linkName, link, isLost }, [socket]] = [port, port.sockets];
      if (!socket || linkName === undefined || (isLost && link)) continue;
      port.link = this.#vpp.hostContext?.xdpLink?.(socket, link?.index ?? linkName) ?? link;
      port.isLost ||= port.link?.isLost === true;
    }
  }
}

export const afXdpCollector: VppCollector = {
  name: 'af_xdp',
  requests: [],
  commands: [SHOW_HARDWARE, ...SHOW_FILES],
  firstRelease: '20.09',
  isRare: true,
  start: (vpp) => new AfXdps(vpp),
};
