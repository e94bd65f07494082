import {
  addressFromBytes,
  bytesFromText,
  type LldpIdentity,
  lldpText,
  Multimap,
  textFromBytes,
} from '../plugin/index.js';

// VPP prints a neighbour's IDs as they came, so they may hold spaces, line breaks and text that looks like VPP's own.
// The table of `show lldp` cannot be forged, since VPP cuts each cell to its width. `show lldp detail` cuts nothing, and
// only completes the rows of that table.

/** An interface's name, and its neighbour's chassis ID and port ID, which are empty unless it is active. */
type Cells = readonly [name: string, chassis: string, port: string];

export interface TableRow {
  readonly cells: Cells;
  readonly isActive: boolean;
  /** False if an ID held a NUL. The reply's text leaves those out, so the two IDs cannot be told apart. */
  readonly isAligned: boolean;
  /** True if a cell is full, and so may have been cut. */
  readonly isCut: boolean;
  readonly ageMs: number;
}

export interface LldpDetail {
  /** The TTL that this VPP gives its own frames. */
  readonly ttlMs: number;
  /** The interfaces that are admin-up, in the order of the table. */
  readonly records: readonly Cells[];
}

export interface LldpRow {
  /** There is none if the port has heard nobody, or its neighbour's TTL has run out. */
  readonly neighbour: LldpIdentity | undefined;
  readonly ageMs: number;
}

const CELL_BYTES = 25;
/** The longest match for the IDs ends where VPP's own cells begin, since it cannot reach those of the next row. */
const ROW = /(.{25}) (.{1,51}) (.{15}) .{15} ( {2}active {2}| inactive )\n/gsy;
const DEFAULT_TTL_MS = 121_000;
const PEER = /\nPeer chassis ID: (.*?)\([\w ]+\)\nRemote port ID: (.*?)\([\w ]+\)\nLast packet sent: /s;

function cellIn(bytes: Buffer): string {
  return textFromBytes(bytes.subarray(0, CELL_BYTES)).replace(/ +$/, '');
}

/** What the table shows of a text. */
export function cellOf(text: string): string {
  return cellIn(bytesFromText(text));
}

export function readLldpTable(text: string): TableRow[] {
  const body = bytesFromText(text.slice(text.indexOf('\n') + 1)).toString('latin1');
  return Array.from(body.matchAll(ROW), ([, name = '', ids = '', age = '', status = '']) => {
    const isAligned = ids.length === 2 * CELL_BYTES + 1;
    const cell = (raw: string): string => cellIn(Buffer.from(raw, 'latin1'));
    const cells: Cells = [cell(name), cell(ids), cell(ids.slice(CELL_BYTES + 1))];
    return {
      cells,
      isActive: status.includes(' active'),
      isAligned,
      isCut: !isAligned || cells.some((each) => bytesFromText(each).length === CELL_BYTES),
      ageMs: Math.max(0, Number.parseFloat(age) * 1000 || 0),
    };
  });
}

export function readLldpDetail(text: string): LldpDetail {
  const [head = '', ...blocks] = text.split('\nLocal Interface name: ');
  const [, hold, interval] = /^Configured tx-hold: (\d+)\nConfigured tx-interval: (\d+)$/m.exec(head) ?? [];
  return {
    ttlMs: (Number(hold) * Number(interval) + 1) * 1000 || DEFAULT_TTL_MS,
    records: blocks.flatMap((block): Cells[] => {
      const state = /\nInterface\/peer state: (\w+)/.exec(block)?.[1];
      const [, chassis = '', port = ''] = (state === 'active' ? PEER.exec(block) : undefined) ?? [];
      return state === 'active' || state === 'inactive'
        ? [[block.split('\n', 1)[0] ?? '', chassis, port]]
        : [];
    }),
  };
}

/** VPP prints a network address as its family and its bytes in hexadecimal, and `lldpd` as an address. */
function idIn(text: string): string {
  const [, address] = /^(?:01(?=.{8}$)|02(?=.{32}$))([0-9a-f]+)$/.exec(text) ?? [];
  return address === undefined ? lldpText(text) || '?' : addressFromBytes(Buffer.from(address, 'hex'));
}

/** Gives each interface its row. Rows that are cut are left out unless the detail has as many that start alike. */
export function completeRows(table: readonly TableRow[], { records }: LldpDetail): Map<string, LldpRow> {
  const keyOf = (cells: Cells): string => JSON.stringify(cells.map(cellOf));
  const [whole, rows] = [Multimap.groupBy(records, keyOf), new Map<string, LldpRow>()];
  const recordsOf = ({ cells, isAligned }: TableRow): Cells[] =>
    isAligned ? [...whole.get(keyOf(cells))] : records.filter(([name]) => cellOf(name) === cells[0]);
  for (const [...alike] of Multimap.groupBy(table, ({ cells }) => keyOf(cells)).groups()) {
    const found = alike[0]?.isCut === true ? recordsOf(alike[0]) : alike.map(({ cells }) => cells);
    for (const [place, { isActive, ageMs }] of found.length === alike.length ? alike.entries() : []) {
      const [name = '', chassis = '', port = ''] = found[place] ?? [];
      rows.set(name, {
        neighbour: isActive ? { ChassisID: idIn(chassis), PortID: idIn(port) } : undefined,
        ageMs,
      });
    }
  }
  return rows;
}
