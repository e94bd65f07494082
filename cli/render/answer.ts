import { z } from 'zod';
import { chainShape, findingShape } from '../../graph/diagnosis/model.js';
import { printable } from '../../graph/printable.js';
import { printJson, printLines, type Terminal } from '../terminal.js';
import { chainLine } from './chains.js';
import { findingLine } from './findings.js';
import { aligned } from './labels.js';

const record = z.record(z.string(), z.unknown());
const element = z.object({
  ID: z.string(),
  Host: z.string(),
  Metadata: record,
  Parent: z.string().optional(),
  Child: z.string().optional(),
});
const elements = z.array(element);
const graphs = z.tuple([z.object({ Nodes: elements, Edges: elements })]);

const podShape = z
  .object({ Type: z.literal('pod'), Name: z.string(), K8s: z.object({ Namespace: z.string() }) })
  .transform(({ Name, K8s }) => `${K8s.Namespace}/${Name}`);

type Element = z.infer<typeof element>;

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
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
          podShape.safeParse(Metadata).data ?? Metadata.Name,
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

/** An empty answer prints nothing. */
function answerLines(answer: unknown): string[] {
  if (!Array.isArray(answer)) return isObject(answer) ? objectTable([answer]) : [cell(answer)];
  const [graph] = graphs.safeParse(answer).data ?? [];
  if (graph) return graphLines(graph);
  const list = elements.safeParse(answer).data;
  if (list) return elementTable(list);
  return (
    z.array(chainShape).safeParse(answer).data?.map(chainLine) ??
    z.array(findingShape).safeParse(answer).data?.map(findingLine) ??
    z.array(elements).safeParse(answer).data?.map(pathLine) ??
    (answer.every(isObject) ? objectTable(answer) : answer.map(cell))
  );
}

export function printAnswer(
  terminal: Terminal,
  answer: unknown,
  { json }: { readonly json?: boolean },
): void {
  if (json === true) printJson(terminal, answer);
  else printLines(terminal, answerLines(answer));
}
