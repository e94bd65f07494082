import { type LldpIdentity, lldpText } from '../../graph/model/lldp.js';
import { addressFromBytes, Multimap } from '../plugin/index.js';

// VPP prints a neighbour's IDs as they came, so they may hold spaces, line breaks and whole rows of a table.

export interface LldpRow {
  /** There is none if the port has heard nobody, or its neighbour's TTL has run out. */
  readonly neighbour: LldpIdentity | undefined;
  readonly ageMs: number;
}

const COLUMN_WIDTH = 25;
/** A row has two IDs of up to 255 bytes, each of which may take four characters. */
const MAX_ROW_LENGTH = 2400;
const ROW_END = / (never|-?[\d.]+s ago) +(?:never|-?[\d.]+s ago) +(active|inactive)\s*$/;
const DEFAULT_TTL_MS = 121_000;

/** VPP prints a network address as its family and its bytes in hexadecimal, and `lldpd` as an address. */
function idIn(text: string): string {
  const [, address] = /^(?:01(?=.{8}$)|02(?=.{32}$))([0-9a-f]+)$/.exec(text.trim()) ?? [];
  return address === undefined ? lldpText(text) || '?' : addressFromBytes(Buffer.from(address, 'hex'));
}

function readRow(name: string, text: string): LldpRow {
  const row = text.slice(Math.max(name.length, COLUMN_WIDTH) + 1, MAX_ROW_LENGTH);
  const end = ROW_END.exec(row);
  if (end?.[2] === 'inactive') return { neighbour: undefined, ageMs: 0 };
  const ids = row.slice(0, end?.index);
  const gap = ids.indexOf(' ', COLUMN_WIDTH);
  const cut = gap < 0 ? ids.length : gap;
  return {
    neighbour: { ChassisID: idIn(ids.slice(0, cut)), PortID: idIn(ids.slice(cut)) },
    ageMs: Math.max(0, Number.parseFloat(end?.[1] ?? '') * 1000 || 0),
  };
}

function firstWordOf(line: string): string {
  return line.split(' ', 1)[0] ?? '';
}

/** Reads `show lldp`. An interface that has two rows has none, since a neighbour has forged one of them. */
export function readLldpRows(text: string, names: ReadonlyMap<string, unknown>): Map<string, LldpRow> {
  const rows: string[][] = [];
  for (const line of text.split('\n').slice(1)) {
    // An interface that was deleted with LLDP on may have left a row with no name.
    if (names.has(firstWordOf(line)) || ROW_END.test(rows.at(-1)?.at(-1) ?? '')) rows.push([line]);
    else rows.at(-1)?.push(line);
  }
  const byName = Multimap.groupBy(rows, ([line = '']) => firstWordOf(line));
  return new Map(
    [...byName.groups()].flatMap(([lines, rival]): [string, LldpRow][] => {
      const name = firstWordOf(lines?.[0] ?? '');
      return lines && !rival && names.has(name) ? [[name, readRow(name, lines.join('\n'))]] : [];
    }),
  );
}

/** Reads `show lldp detail`. No line of VPP's own starts with an interface's name there, so such a line is forged. */
export function readLldpDetail(text: string): { readonly ttlMs: number; readonly forged: Set<string> } {
  const [, hold, interval] = /^Configured tx-hold: (\d+)\nConfigured tx-interval: (\d+)$/m.exec(text) ?? [];
  return {
    ttlMs: (Number(hold) * Number(interval) + 1) * 1000 || DEFAULT_TTL_MS,
    forged: new Set(text.split('\n').map(firstWordOf)),
  };
}
