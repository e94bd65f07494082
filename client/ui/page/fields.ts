import { aclOf, ruleText } from '../../../graph/acls/model.js';
import { dropRatesOf } from '../../../graph/drops/model.js';
import { describeCounter } from '../../../graph/drops/reasons.js';
import { isJsonObject, type Json, leavesOf, member, numberOf } from '../../../graph/util/json.js';
import type { GraphNode } from '../../../graph/model/elements.js';
import { learnedNeighboursOf } from '../../../graph/model/forwarding.js';
import { printable } from '../../../graph/util/printable.js';
import { entryText, FORWARDING_KEYS, listingsOf } from '../../../graph/view/forwarding-text.js';

const FIRST = [
  'Type',
  'Purpose',
  'State',
  'Error',
  'AdminState',
  'Receives',
  'Sends',
  'Drops',
  'IPV4',
  'IPV6',
  'MAC',
  'MTU',
  'Tag',
  'Rule',
  'ACL',
  'Contiv',
  'VPP',
  'Tunnel',
];
const LAST = ['Evidence'];
const UNSHOWN = [
  'Name',
  'View',
  'Metric',
  'LastUpdateMetric',
  'DropMetric',
  'MemoryMetric',
  'ACL.Rules',
  'Earlier',
  'DependsOn',
  'Transactions',
  'Ligato.FurtherModels',
  'Evidence.LearnedNeighbours',
  ...FORWARDING_KEYS,
];
const MOST_LINES = 8;
const MOST_LISTINGS = 16;
const OF_INTENT = /^(State|Error|InvalidFields|Unmet|StaleReason|Value\.(?!name$).*)$/;

const compact = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

function scaled(value: number, unit: string): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(value) / 3)));
  return `${compact.format(value / 1000 ** power)} ${' kMGT'.charAt(power).trim()}${unit}`;
}

function ratesOf({ Metadata: { LastUpdateMetric: sample } }: GraphNode): Record<string, string> {
  const counted = (name: string): number => numberOf(member(sample, name)) ?? 0;
  const seconds = (counted('Last') - counted('Start')) / 1000;
  if (seconds <= 0) return {};
  const flow = (way: string): string =>
    `${scaled(counted(`${way}Packets`) / seconds, 'pps')}, ${scaled((8 * counted(`${way}Bytes`)) / seconds, 'bit/s')}`;
  return {
    Receives: flow('Rx'),
    Sends: flow('Tx'),
    Drops: scaled((counted('RxDropped') + counted('TxDropped')) / seconds, 'pps'),
  };
}

function dropsOf(node: GraphNode): Record<string, string> {
  return Object.fromEntries(
    (dropRatesOf(node) ?? []).map(({ Counter, PerSecond, Since, Interfaces }, index) => {
      const where = Interfaces.length > 0 ? ` on ${Interfaces.join(', ')}` : '';
      const since = new Date(Since).toLocaleTimeString();
      return [
        `Drops ${index + 1}`,
        `${scaled(PerSecond, 'pps')}${where} since ${since}: ${describeCounter(Counter)}`,
      ];
    }),
  );
}

function rulesOf(node: GraphNode): Record<string, string> {
  return Object.fromEntries(
    aclOf(node)?.Rules.map((rule, number) => [`Rule ${number}`, ruleText(rule)]) ?? [],
  );
}

function abridgedLines(lines: readonly string[]): string[] {
  const rest = lines.length - MOST_LINES;
  return [...lines.slice(0, MOST_LINES), ...(rest > 0 ? [`and ${rest} more`] : [])];
}

function forwardingOf(node: GraphNode): [string, string[]][] {
  const listings = listingsOf(node).filter(
    ({ entries, isCut, title }) => entries.length > 0 || isCut || title === 'NAT pool',
  );
  const tables = listings.filter(({ topic }) => topic === 'routes');
  const unshown = tables.slice(MOST_LISTINGS);
  const rows = listings
    .filter((listing) => !unshown.includes(listing))
    .map(({ title, entries, isCut, count }): [string, string[]] => [
      title,
      [
        ...abridgedLines(entries.map(entryText)),
        ...(isCut ? [`${count ?? 'many'} in all, too many to read`] : entries.length === 0 ? ['empty'] : []),
      ],
    ]);
  return [
    ...rows,
    ['Further tables', abridgedLines(unshown.map(({ title }) => title))],
    [
      'Learned neighbours',
      abridgedLines(learnedNeighboursOf(node).map(({ Address, MAC }) => `${Address} at ${MAC}`)),
    ],
  ];
}

function flattened(key: string, value: Json | undefined): [string, string][] {
  if (UNSHOWN.includes(key)) return [];
  if (isJsonObject(value))
    return Object.entries(value).flatMap(([inner, each]) => flattened(`${key}.${inner}`, each));
  const text = leavesOf(value)
    .map((leaf) => (typeof leaf === 'string' ? leaf : JSON.stringify(leaf)))
    .join(', ');
  return text === '' ? [] : [[key, text]];
}

export interface Row {
  readonly key: string;
  /** Holds a printable text for each node, which may have several lines. */
  readonly values: readonly string[];
}

/** The nodes' metadata and rates side by side, the most telling first. */
export function rowsOf(nodes: readonly GraphNode[]): Row[] {
  const columns = nodes.map((node) => {
    const entries = Object.entries({
      Host: node.Host,
      ...node.Metadata,
      ...ratesOf(node),
      ...dropsOf(node),
      ...rulesOf(node),
    });
    return new Map([
      ...entries
        .flatMap(([key, value]) => flattened(key, value))
        .map(([key, text]) => [key, printable(text)] as const),
      ...forwardingOf(node).flatMap(([key, lines]) =>
        lines.length > 0 ? [[key, lines.map(printable).join('\n')] as const] : [],
      ),
    ]);
  });
  const rank = (key: string): number => {
    const [top = ''] = key.split(/[. ]/);
    return FIRST.includes(top) ? FIRST.indexOf(top) : FIRST.length + Number(LAST.includes(top));
  };
  return [...new Set(columns.flatMap((column) => [...column.keys()]))]
    .sort((a, b) => rank(a) - rank(b))
    .map((key) => ({ key, values: columns.map((column) => column.get(key) ?? '') }));
}

/** What a control plane wants, and how it stands with that. */
export function intentRowsOf(intent: GraphNode): Row[] {
  return rowsOf([intent])
    .filter(({ key }) => OF_INTENT.test(key))
    .map(({ key, values }) => ({ key: key.replace(/^Value\./, ''), values }));
}
