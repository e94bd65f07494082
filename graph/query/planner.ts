import type { IndexName } from '../store/indexes.js';
import type { GraphView } from '../store/store.js';
import { canonicalAddress } from '../util/addresses.js';
import type { Condition } from './language/filters.js';
import { asNode, each, type Item, totalOf, whole } from './language/flow.js';
import type { Step } from './language/step.js';

export interface PlannedStep extends Step {
  /** The step's name, as the query spells it. */
  readonly name: string;
  /** The step, or a step inside it, reads the path that led to its input. */
  readonly readsHistory?: boolean;
  /** Describes the plan, where the planner had a choice. */
  explain?(): string;
}

interface Lookup {
  readonly index: IndexName;
  readonly keys: readonly string[];
}

const INDEX_OF_KEY = new Map<string, IndexName>([
  ['Type', 'Type'],
  ['Name', 'Name'],
  ['@Host', 'Host'],
  ['MAC', 'MAC'],
  ['Tag', 'Tag'],
  ['State', 'State'],
  ['IPV4', 'Address'],
  ['IPV6', 'Address'],
]);

function lookupFor({ key, predicate: { onlyTexts } }: Condition): Lookup[] {
  const index = INDEX_OF_KEY.get(key?.replace(/^Metadata\.(?!@)/, '') ?? '');
  if (index === undefined || !onlyTexts) return [];
  const keys = index === 'Address' ? onlyTexts.map(canonicalAddress) : onlyTexts;
  return keys.every((text) => text !== undefined) ? [{ index, keys: [...new Set(keys)] }] : [];
}

function narrowest(
  [first, ...others]: readonly [Lookup, ...Lookup[]],
  graph: GraphView,
): Lookup & { readonly size: number } {
  const sized = (lookup: Lookup): Lookup & { size: number } => ({
    ...lookup,
    size: lookup.keys.reduce((sum, key) => sum + graph.countOf(lookup.index, key), 0),
  });
  return others.map(sized).reduce((a, b) => (b.size < a.size ? b : a), sized(first));
}

function* candidates({ index, keys }: Lookup, graph: GraphView): Iterable<Item> {
  // A window of history has several revisions of one node.
  const given = new Set<string>();
  for (const key of keys)
    for (const node of graph.indexed(index, key))
      if (keys.length === 1 || given.size < given.add(`${node.Revision} ${node.CreatedAt} ${node.ID}`).size)
        yield asNode(node);
}

/** Returns the conditions that every item must meet to pass the filters that these steps begin with. */
export function conditionsAtStartOf(steps: readonly PlannedStep[]): Condition[] {
  const [first, ...rest] = steps;
  return first?.role?.is === 'filter' ? [...(first.role.conditions ?? []), ...conditionsAtStartOf(rest)] : [];
}

/** An index only narrows the scan. The filters still run after it, so a plan cannot change an answer. */
export function plan(steps: readonly PlannedStep[]): PlannedStep[] {
  const [step, ...rest] = steps;
  if (!step) return [];
  if (step.role?.is !== 'scan') return [step, ...plan(rest)];
  const { scope } = step.role;
  const [next] = rest;
  if (next?.role?.is === 'count') {
    const run = whole(() => totalOf(step.gives === 'nodes' ? scope.graph.nodeCount : scope.graph.edgeCount));
    return [
      {
        name: `${step.name}.${next.name}`,
        gives: 'total',
        run,
        explain: () => `read the stored count of ${step.gives}`,
      },
      ...plan(rest.slice(1)),
    ];
  }
  const [lookup, ...others] = step.gives === 'nodes' ? conditionsAtStartOf(rest).flatMap(lookupFor) : [];
  if (!lookup) return [{ ...step, explain: () => `scan all ${step.gives}` }, ...plan(rest)];
  const explain = (): string => {
    const { index, keys, size } = narrowest([lookup, ...others], scope.graph);
    return `look up ${keys.map((key) => JSON.stringify(key)).join(', ') || 'nothing'} in the ${index} index (${size} in it)`;
  };
  return [
    {
      ...step,
      explain,
      run: each(() => candidates(narrowest([lookup, ...others], scope.graph), scope.graph)),
    },
    ...plan(rest),
  ];
}
