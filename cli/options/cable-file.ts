import { isMap, isScalar, isSeq, LineCounter, parseDocument, type ParsedNode } from 'yaml';
import { printable } from '../../graph/util/printable.js';

export interface CableEnd {
  readonly site: string;
  readonly host: string;
  readonly port: string;
}

export type Cable = readonly [CableEnd, CableEnd];

const MAX_FILE_BYTES = 2 * 1024 * 1024;
const MAX_END_BYTES = 255;
const MAX_CABLES_OF_A_HOST = 1024;
const EXAMPLE = '"- [r1:eth0, r2:eth0]"';

class Fault extends Error {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

function itemsIn(root: ParsedNode | null): ParsedNode[] {
  let list = root;
  if (isMap(root)) {
    const other = root.items.find(({ key }) => !isScalar(key) || key.value !== 'cables');
    if (other)
      throw new Fault(`the only key is "cables", whose items are such as ${EXAMPLE}`, other.key.range[0]);
    list = root.items[0]?.value ?? null;
  }
  if (list === null || (isScalar(list) && list.value === '')) return [];
  if (!isSeq(list)) throw new Fault(`expected a list of cables, such as ${EXAMPLE}`, list.range[0]);
  return list.items;
}

function endIn(node: ParsedNode, defaultSite: string): CableEnd {
  const [offset] = node.range;
  if (!isScalar(node)) throw new Fault('an end must be HOST:PORT, with no space after the colon', offset);
  const text = String(node.value).trim();
  if (Buffer.byteLength(text) > MAX_END_BYTES)
    throw new Fault(`an end may have at most ${MAX_END_BYTES} bytes`, offset);
  const [, site = defaultSite, host, port] = /^(?:([^\s/:]+)\/)?([^\s/:]+)\s*:\s*(\S.*)$/.exec(text) ?? [];
  if (host === undefined || port === undefined || /\p{C}/u.test(text))
    throw new Fault(`${printable(JSON.stringify(text))} is not HOST:PORT or SITE/HOST:PORT`, offset);
  return { site, host, port };
}

function cablesIn(items: readonly ParsedNode[], site: string, lineAt: (offset: number) => number): Cable[] {
  const [offsets, counts] = [new Map<string, number>(), new Map<string, number>()];
  const claim = (node: ParsedNode): CableEnd => {
    const [end, [offset]] = [endIn(node, site), node.range];
    const host = `${end.site}/${end.host}`;
    const [earlier, count] = [offsets.get(`${host}:${end.port}`), (counts.get(host) ?? 0) + 1];
    if (earlier !== undefined)
      throw new Fault(`${end.host}:${end.port} has a cable already, in line ${lineAt(earlier)}`, offset);
    if (count > MAX_CABLES_OF_A_HOST)
      throw new Fault(`${end.host} has more than ${MAX_CABLES_OF_A_HOST} cables`, offset);
    offsets.set(`${host}:${end.port}`, offset);
    counts.set(host, count);
    return end;
  };
  return items.map((item) => {
    const [one, other, more] = isSeq(item) ? item.items : [];
    if (!one || !other || more)
      throw new Fault(`a cable must be a list of its two ends, such as ${EXAMPLE}`, item.range[0]);
    return [claim(one), claim(other)];
  });
}

/** Parses a list of cables in YAML or JSON. An end that names no site is in `site`. */
export function parseCables(text: string, site: string): Cable[] {
  if (Buffer.byteLength(text) > MAX_FILE_BYTES) throw new Error('it is larger than 2 MiB');
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  // Every value stays text, so that an end such as 10:20 is not read as a number.
  const { contents, errors } = parseDocument(text.replace(/\r\n?/g, '\n'), {
    schema: 'failsafe',
    lineCounter,
    prettyErrors: false,
  });
  try {
    if (errors[0])
      throw new Fault(
        `it is not YAML or JSON, with # before a comment: ${errors[0].message}`,
        errors[0].pos[0],
      );
    return cablesIn(itemsIn(contents), site, lineAt);
  } catch (error) {
    throw error instanceof Fault ? new Error(`line ${lineAt(error.offset)}: ${error.message}`) : error;
  }
}
