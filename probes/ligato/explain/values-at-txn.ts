import {
  intentId,
  intentOf,
  type Revision,
  type State,
} from '../../../graph/control-planes/ligato/intent/intent.js';
import { targetsOf, unmetOf } from '../../../graph/control-planes/ligato/rules/causes.js';
import type { AgentContext } from '../../../graph/control-planes/ligato/rules/drift.js';
import type { GraphNode, Traversal } from '../../../graph/index.js';
import type { Branch } from './explanation.js';

/** Dependencies are listed to this depth. The search for root causes has no limit. */
const MAX_BRANCH_DEPTH = 32;

/** Reads one agent's values, either as they are now or as they were after a transaction. */
export class ValuesAtTxn {
  readonly #nodes: (key: string) => GraphNode | undefined;
  readonly #graph: Traversal;
  readonly #txn: number | undefined;

  constructor({ graph, agentNode }: AgentContext, txn: number | undefined) {
    this.#nodes = (key) => graph.node(intentId(agentNode.ID, key));
    this.#graph = graph;
    this.#txn = txn;
  }

  readonly valueAt = (key: string): Revision | undefined => {
    const [intent, txn] = [intentOf(this.#nodes(key)), this.#txn];
    if (!intent || txn === undefined) return intent;
    return [...(intent.Earlier ?? []), intent].findLast(({ SinceTxn = -1 }) => SinceTxn <= txn);
  };

  stateOf(key: string): State | 'UNKNOWN' {
    return this.valueAt(key)?.State ?? (this.#nodes(key) ? 'UNKNOWN' : 'NONEXISTENT');
  }

  partsOf(key: string): string[] {
    const node = this.#nodes(key);
    const parts = (node ? this.#graph.hops(node, 'derives', 'out') : []).flatMap(
      ({ far }) => intentOf(far)?.Key ?? [],
    );
    return parts.filter((part) => this.stateOf(part) !== 'NONEXISTENT');
  }

  /** Builds the dependency tree, and expands each value only once. */
  branchesOf(key: string, seen = new Set([key]), depth = 1): Branch[] {
    const value = this.valueAt(key);
    const branch = (Key: string, head: Pick<Branch, 'Relation' | 'Label' | 'Unmet'>): Branch => {
      const isNew = !seen.has(Key);
      seen.add(Key);
      return {
        ...head,
        Key,
        State: this.stateOf(Key),
        Branches: isNew && depth < MAX_BRANCH_DEPTH ? this.branchesOf(Key, seen, depth + 1) : [],
      };
    };
    const unmet = value ? unmetOf(value, this.valueAt) : [];
    const dependencies = [...new Set([...unmet, ...(value?.DependsOn ?? [])])].flatMap(
      (dependency): Branch[] => {
        const head = {
          Relation: 'depends-on',
          Label: dependency.Label,
          Unmet: unmet.includes(dependency),
        } as const;
        const targets = targetsOf(dependency);
        return targets.length > 0
          ? targets.map((target) => branch(target, head))
          : [{ ...head, Key: dependency.Key, State: 'NONEXISTENT', Branches: [] }];
      },
    );
    return [
      ...dependencies,
      ...(depth === 1 ? this.partsOf(key) : []).map((part) => branch(part, { Relation: 'derives' })),
    ];
  }
}
