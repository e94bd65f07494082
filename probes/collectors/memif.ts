import {
  bytesFromText,
  type CollectorInstance,
  type Fields,
  type HostContext,
  mayBe,
  type Metadata,
  type ReportBuilder,
  type Resync,
  type VppCollector,
  type VppInterface,
  type VppReader,
} from '../plugin/index.js';
import { MemifConnections, SHOW_MEMIF } from './memif-connections.js';
import { parseMemifSocket } from './memif-socket.js';
import { byInterface, forget, nameIn } from './rows.js';

const MODES = ['ethernet', 'ip', 'punt/inject'];
const MASTER = 0;
/** A name of this length may have been longer. */
const LONGEST_DUMPED_NAME_BYTES = 107;

interface Memif {
  readonly isMaster: boolean;
  readonly filename: string | undefined;
  readonly details: Metadata;
}

/** Where a memif's socket is. */
type Place = { readonly fileKeys: readonly string[] } | { readonly netns: number; readonly name: string };

function isCut(filename: string): boolean {
  return bytesFromText(filename).length >= LONGEST_DUMPED_NAME_BYTES;
}

/** 19.08 reports every memif as Ethernet. One in IP mode gives itself away by having no MAC. */
function modeOf(row: Fields, { interfaces }: Resync): string {
  const [mode, listed] = [nameIn(MODES, row.number('mode')), interfaces.get(row.number('sw_if_index'))];
  return mode === 'ethernet' && listed && listed.mac === undefined ? 'ip' : mode;
}

function readMemif(row: Fields, filenames: ReadonlyMap<number, string>, resync: Resync): Memif {
  const isMaster = row.number('role') === MASTER;
  const filename = filenames.get(row.number('socket_id'));
  const details = {
    ID: row.number('id'),
    SocketID: row.number('socket_id'),
    SocketFilename: filename,
    SocketFilenameCut: filename !== undefined && isCut(filename) ? true : undefined,
    Master: isMaster,
    Mode: modeOf(row, resync),
    // A master reports 1 and 0, whatever the slave chose.
    RingSize: isMaster ? undefined : row.number('ring_size'),
    BufferSize: isMaster ? undefined : row.number('buffer_size'),
  };
  return { isMaster, filename, details };
}

function locate(filename: string, host: HostContext): Place | undefined {
  const socket = parseMemifSocket(filename);
  if (socket.kind === 'file') {
    const fileKeys = host.socketKeys(socket.path);
    return fileKeys.length > 0 ? { fileKeys } : undefined;
  }
  const netns = socket.namespace === undefined ? host.ownNamespace() : host.namespace(socket.namespace);
  return netns === undefined ? undefined : { netns, name: socket.name };
}

class Memifs implements CollectorInstance {
  readonly #vpp: VppReader;
  readonly #connections: MemifConnections;
  #memifs = new Map<number, Memif>();
  readonly #places = new Map<number, Place>();

  constructor(vpp: VppReader) {
    this.#vpp = vpp;
    this.#connections = new MemifConnections(vpp);
  }

  async read(resync: Resync): Promise<void> {
    forget(this.#memifs, resync.vanished);
    forget(this.#places, resync.vanished);
    this.#connections.forget(resync.vanished);
    const affected = [
      ...resync.appeared.filter(mayBe('memif')),
      ...resync.changed.filter(({ swIfIndex }) => this.#memifs.has(swIfIndex)),
    ];
    if (affected.length === 0) return;
    const rows = await this.#vpp.dump('memif_dump');
    const sockets = rows.length > 0 ? await this.#vpp.dump('memif_socket_filename_dump') : [];
    const filenames = new Map(sockets.map((row) => [row.number('socket_id'), row.text('socket_filename')]));
    this.#memifs = byInterface(rows, (row) => readMemif(row, filenames, resync));
    this.#locate(
      affected.map(({ swIfIndex }) => swIfIndex),
      resync.interfaces,
    );
    const memifs = affected.filter(({ swIfIndex }) => this.#memifs.has(swIfIndex));
    await this.#connections.read(memifs, this.#waitingAmong(memifs), resync);
  }

  recheck(resync: Resync): Promise<void> {
    return this.#connections.recheck(this.#waitingAmong([...resync.interfaces.values()]), resync);
  }

  refresh(resync: Resync): Promise<void> {
    return this.#connections.refresh(this.#waitingAmong([...resync.interfaces.values()]), resync);
  }

  describe(report: ReportBuilder): void {
    const host = this.#vpp.hostContext;
    const isUp = (swIfIndex: number): boolean | undefined => report.interfaces.get(swIfIndex)?.linkUp;
    // The socket of a memif that is down may come, go or be replaced with no word from VPP.
    this.#locate(
      [...this.#memifs.keys()].filter((swIfIndex) => isUp(swIfIndex) === false),
      report.interfaces,
    );
    for (const [swIfIndex, { details, isMaster }] of this.#memifs) {
      const place = this.#places.get(swIfIndex);
      const SocketKeys =
        host &&
        place &&
        ('fileKeys' in place ? place.fileKeys : [`abstract ${host.namespaceId(place.netns)} ${place.name}`]);
      report.annotate(swIfIndex, {
        Type: 'memif',
        VPP: { ...details, LinkUpDown: isUp(swIfIndex) },
        Evidence: SocketKeys && { SocketKeys },
      });
      this.#connections.describe(report, swIfIndex, {
        ID: details.ID,
        Mode: details.Mode,
        Master: !isMaster,
        LinkUpDown: true,
      });
    }
  }

  #waitingAmong(interfaces: readonly VppInterface[]): VppInterface[] {
    return interfaces.filter(
      ({ swIfIndex, adminUp, linkUp }) =>
        adminUp && !linkUp && this.#memifs.get(swIfIndex)?.isMaster === false,
    );
  }

  #locate(indexes: readonly number[], interfaces: Resync['interfaces']): void {
    const host = this.#vpp.hostContext;
    const found = new Map<string, Place | undefined>();
    for (const swIfIndex of indexes) {
      const { filename, isMaster } = this.#memifs.get(swIfIndex) ?? {};
      if (!host || filename === undefined || isCut(filename)) continue;
      const known = this.#places.get(swIfIndex);
      const wasAbstract = known !== undefined && 'netns' in known;
      // A master listens where the reference led when it was made; `/proc/N/fd/M` soon leads elsewhere.
      if (wasAbstract && isMaster === true) continue;
      if (!found.has(filename)) found.set(filename, locate(filename, host));
      const place = found.get(filename);
      if (place) this.#places.set(swIfIndex, place);
      // Only a connection keeps a slave's namespace alive, and so its inode from passing to another.
      else if (!wasAbstract || interfaces.get(swIfIndex)?.linkUp !== true) this.#places.delete(swIfIndex);
    }
  }
}

export const memifCollector: VppCollector = {
  name: 'memif',
  requests: ['memif_dump', 'memif_socket_filename_dump'],
  commands: [SHOW_MEMIF],
  start: (vpp) => new Memifs(vpp),
};
