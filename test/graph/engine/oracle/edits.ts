import {
  DEFAULT_SITE,
  type EdgeFact,
  type ElementKind,
  type Metadata,
  type NodeFact,
} from '../../../../graph/model/elements.js';
import type {
  Edit,
  KeyChange,
  PublisherIdentity,
  SourceDescriptor,
  Transaction,
} from '../../../../graph/model/journal.js';
import { isBoundedJsonObject, isJsonObject, type Json } from '../../../../graph/util/json.js';
import type { Source } from './source.js';

/** A Skydive publisher has this one source. It yields to every probe. */
export const EDITED_SOURCE: SourceDescriptor = { name: 'skydive', probe: 'skydive', precedence: -10 };

/** Its name keeps it apart from our own agent of the same host. */
export function editorIdentity(clientType: string, hostId: string): PublisherIdentity {
  return { kind: clientType, site: DEFAULT_SITE, host: hostId, name: EDITED_SOURCE.name };
}

/** Whether there is an element with this ID, from whatever source. */
export type Exists = (kind: ElementKind, id: string) => boolean;

/** An object whose changed parts have been opened, so that each is copied once. */
type Draft = Map<string, Json | Draft | undefined>;

function opened(value: Json | Draft | undefined): Draft | undefined {
  if (value instanceof Map) return value;
  return isJsonObject(value) ? new Map(Object.entries(value)) : undefined;
}

function closed(draft: Draft): Metadata {
  return Object.fromEntries(
    [...draft].map(([key, value]) => [key, value instanceof Map ? closed(value) : value]),
  );
}

/** Setting a key makes its parents. Deleting one drops the parents that it leaves empty. */
function change(draft: Draft, [key = '', ...rest]: readonly string[], value: Json | undefined): void {
  if (rest.length === 0) {
    if (value === undefined) draft.delete(key);
    else draft.set(key, value);
    return;
  }
  const inner: Draft | undefined = opened(draft.get(key)) ?? (value === undefined ? undefined : new Map());
  if (!inner) return;
  change(inner, rest, value);
  if (inner.size > 0) draft.set(key, inner);
  else draft.delete(key);
}

function patched(metadata: Metadata, changes: readonly KeyChange[]): Metadata {
  const draft: Draft = new Map(Object.entries(metadata));
  for (const { path, value } of changes) change(draft, path, value);
  return closed(draft);
}

/** None if it comes too late, or nests too deep. A revision of 0 stands for the next. */
function revised<Fact extends NodeFact>(
  held: Fact | undefined,
  edit: Extract<Edit, { kind: 'update' }>,
): Fact[] {
  if (!held?.stated) return [];
  const revision = edit.revision || held.stated.revision + 1;
  const metadata = patched(edit.metadata ?? held.metadata, edit.changes ?? []);
  if (revision <= held.stated.revision || !isBoundedJsonObject(metadata)) return [];
  return [{ ...held, metadata, stated: { ...held.stated, revision, updatedAt: edit.updatedAt } }];
}

/** What an edit does to its source. A publisher changes only what it published, and an ID that is taken stays so. */
export function transactionOf(edit: Edit, source: Source, exists: Exists): Transaction {
  const nothing = {
    source: EDITED_SOURCE,
    replace: false,
    nodes: [],
    edges: [],
    removedNodes: [],
    removedEdges: [],
  };
  switch (edit.kind) {
    case 'add':
    case 'sync': {
      const replace = edit.kind === 'sync';
      const isFree = (kind: ElementKind, id: string): boolean =>
        source.holds(kind, id) ? replace : !exists(kind, id);
      const nodes = edit.nodes.filter(({ id }) => isFree('nodes', id));
      const arriving = new Set(nodes.map(({ id }) => id));
      const hasEnds = ({ parent, child }: EdgeFact): boolean =>
        [parent, child].every((end) => arriving.has(end) || exists('nodes', end));
      return {
        ...nothing,
        replace,
        nodes,
        edges: edit.edges.filter((edge) => isFree('edges', edge.id) && hasEnds(edge)),
      };
    }
    case 'update':
      return edit.of === 'nodes'
        ? { ...nothing, nodes: revised(source.node(edit.id), edit) }
        : { ...nothing, edges: revised(source.edge(edit.id), edit) };
    case 'delete':
      return { ...nothing, [edit.of === 'nodes' ? 'removedNodes' : 'removedEdges']: [edit.id] };
  }
}

/** The elements that an edit names. */
export function idsIn(edit: Edit, kind: ElementKind): string[] {
  return 'of' in edit ? (edit.of === kind ? [edit.id] : []) : edit[kind].map(({ id }) => id);
}
