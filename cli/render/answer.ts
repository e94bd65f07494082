import { printable } from '../../graph/util/printable.js';
import { printJson, printLines, type Terminal } from '../util/terminal.js';
import { aligned } from './columns.js';

type Fields = Readonly<Record<string, unknown>>;

interface Element {
  readonly ID: string;
  readonly Host: string;
  readonly Metadata: Fields;
  readonly Parent?: string | undefined;
  readonly Child?: string | undefined;
}

function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isElement(value: unknown): value is Element {
  if (!isObject(value)) return false;
  const { ID, Host, Metadata, Parent = '', Child = '' } = value;
  return isObject(Metadata) && [ID, Host, Parent, Child].every((text) => typeof text === 'string');
}

function areElements(value: unknown): value is Element[] {
  return Array.isArray(value) && value.every(isElement);
}

function shownName({ Type, Name, K8s }: Fields): unknown {
  const namespace = Type === 'pod' && isObject(K8s) ? K8s.Namespace : undefined;
  return typeof namespace === 'string' && typeof Name === 'string' ? `${namespace}/${Name}` : Name;
}

export function cell(value: unknown): string {
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return cell(value.join(', '));
  return printable(typeof value === 'string' ? value : value === undefined ? '' : JSON.stringify(value));
}

function table(rows: readonly (readonly unknown[])[]): string[] {
  return aligned(rows.map((row) => row.map(cell)));
}

function elementTable(
  list: readonly Element[],
  nameOf: (id: string | undefined) => unknown = (id) => id,
): string[] {
  if (list.length === 0) return [];
  return list.some(({ Parent }) => Parent !== undefined)
    ? table([
        ['RELATION', 'TYPE', 'PARENT', 'CHILD'],
        ...list.map(({ Metadata, Parent, Child }) => [
          Metadata.RelationType,
          Metadata.Type,
          nameOf(Parent),
          nameOf(Child),
        ]),
      ])
    : table([
        ['NAME', 'TYPE', 'STATE', 'HOST', 'ID'],
        ...list.map(({ Metadata, Host, ID }) => [
          shownName(Metadata),
          Metadata.Type,
          Metadata.Stale === true ? 'stale' : Metadata.State,
          Host,
          ID,
        ]),
      ]);
}

function pathLine(path: readonly Element[]): string {
  return path
    .map(({ Metadata, Parent }) =>
      Parent === undefined ? cell(Metadata.Name) : `[${cell(Metadata.Type ?? Metadata.RelationType)}]`,
    )
    .join(' -> ');
}

function objectTable(objects: readonly object[]): string[] {
  const rows = objects.map((object) => new Map<string, unknown>(Object.entries(object)));
  const [only, another] = rows;
  if (only && !another) return table([...only]);
  const keys = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  return table([keys, ...rows.map((row) => keys.map((key) => row.get(key)))]);
}

/** The edges show their ends by name. */
export function graphLines(
  { Nodes, Edges }: { readonly Nodes: readonly Element[]; readonly Edges: readonly Element[] },
  showsNodes = true,
): string[] {
  const names = new Map<string | undefined, unknown>(Nodes.map(({ ID, Metadata }) => [ID, Metadata.Name]));
  const [nodes, edges] = [
    showsNodes ? elementTable(Nodes) : [],
    elementTable(Edges, (id) => names.get(id) ?? id),
  ];
  return [...nodes, ...(nodes.length > 0 && edges.length > 0 ? [''] : []), ...edges];
}

/** Their shapes are slow to load, and most answers are plainly of neither. */
async function collectionLines(objects: readonly Fields[]): Promise<string[] | undefined> {
  if (!objects.every(({ ID, Nodes }) => ID !== undefined && Nodes !== undefined)) return undefined;
  const [{ chainShape, findingShape }, { chainLine }, { findingLine }] = await Promise.all([
    import('../../graph/model/collections.js'),
    import('./chains.js'),
    import('./findings.js'),
  ]);
  return (
    chainShape.array().safeParse(objects).data?.map(chainLine) ??
    findingShape.array().safeParse(objects).data?.map(findingLine)
  );
}

/** An empty answer prints nothing. */
async function answerLines(answer: unknown): Promise<string[]> {
  if (!Array.isArray(answer)) return isObject(answer) ? objectTable([answer]) : [cell(answer)];
  const items: readonly unknown[] = answer;
  const [only] = items.length === 1 ? items : [];
  if (isObject(only) && areElements(only.Nodes) && areElements(only.Edges))
    return graphLines({ Nodes: only.Nodes, Edges: only.Edges });
  if (items.every(isElement)) return elementTable(items);
  if (items.every(areElements)) return items.map(pathLine);
  return items.every(isObject) ? ((await collectionLines(items)) ?? objectTable(items)) : items.map(cell);
}

export async function printAnswer(
  terminal: Terminal,
  answer: unknown,
  { json }: { readonly json?: boolean },
): Promise<void> {
  if (json === true) printJson(terminal, answer);
  else printLines(terminal, await answerLines(answer));
}
