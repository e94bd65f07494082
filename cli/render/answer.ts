import { z } from 'zod';
import { printable } from '../terminal.js';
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

type Element = z.infer<typeof element>;

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function cell(value: unknown): string {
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
          Metadata.Name,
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

/** An empty answer prints nothing. */
export function answerLines(answer: unknown): string[] {
  if (!Array.isArray(answer)) return isObject(answer) ? objectTable([answer]) : [cell(answer)];
  const [graph] = graphs.safeParse(answer).data ?? [];
  if (graph) {
    const names = new Map<string | undefined, unknown>(
      graph.Nodes.map(({ ID, Metadata }) => [ID, Metadata.Name]),
    );
    return [
      ...elementTable(graph.Nodes),
      ...(graph.Edges.length > 0 ? ['', ...elementTable(graph.Edges, (id) => names.get(id) ?? id)] : []),
    ];
  }
  const list = elements.safeParse(answer).data;
  if (list) return elementTable(list);
  return (
    z.array(elements).safeParse(answer).data?.map(pathLine) ??
    (answer.every(isObject) ? objectTable(answer) : answer.map(cell))
  );
}
