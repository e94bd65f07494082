import type { CollectionName } from '../../model/collections.js';
import type { Direction, GraphView } from '../../store/store.js';
import type { Arguments } from './arguments.js';
import type { Condition } from './filters.js';
import type { Item, Kind, Transform, Traverser } from './flow.js';

/** The graph that steps walk, and the lists saved in it. `SubGraph` begins a new one, and fills it as it runs. */
export interface Scope {
  graph: GraphView;
  readonly isSubgraph?: true;
  readonly labels: Map<string, { readonly kind: Kind; saved: readonly Traverser[] }>;
}

/** A search outward from a set of nodes. */
export interface Reach {
  readonly direction: Direction;
  readonly depth: number;
  readonly follows: (edge: Item) => boolean;
}

/** What the planners know of a step. They cannot optimise a step that has no role. */
export type Role =
  /** The step is `V()` or `E()` with no ID. */
  | { readonly is: 'scan'; readonly scope: Scope }
  /** The step keeps or drops each item. It has `conditions` if it reads nothing but the item. */
  | { readonly is: 'filter'; readonly conditions?: readonly Condition[] }
  | { readonly is: 'count' }
  | { readonly is: 'collection'; readonly name: CollectionName }
  /** The step changes only the order or the duplicates of its input. */
  | { readonly is: 'same-set' }
  | { readonly is: 'save'; readonly label: string }
  | { readonly is: 'recall'; readonly labels: readonly string[] }
  | { readonly is: 'back-to-graph' }
  | ({ readonly is: 'reach' } & Reach)
  | { readonly is: 'subgraph'; readonly passes: (edge: Item) => boolean };

export interface Step {
  readonly gives: Kind;
  readonly run: Transform;
  /** Its result depends on all of its input together, and not on each item alone. */
  readonly isCollective?: boolean;
  /** The scope of the steps after it. */
  readonly scope?: Scope;
  readonly role?: Role | undefined;
}

export interface StepSite {
  readonly args: Arguments;
  readonly input: Kind;
  readonly scope: Scope;
  /** The modulators that stand before and after it, such as `Until` for `Repeat`. */
  readonly before: readonly Arguments[];
  readonly after: readonly Arguments[];
  /** Compiles the anonymous traversal at an argument. */
  nested(args: Arguments, index: number): Step;
}

export interface StepDefinition {
  readonly takes: readonly Kind[];
  /** The step is not allowed in an anonymous traversal. */
  readonly isTopLevel?: boolean;
  readonly modulators?: readonly string[];
  make(site: StepSite): Step;
}

export type StepTable = Readonly<Record<string, StepDefinition>>;

export const ELEMENTS: readonly Kind[] = ['nodes', 'edges'];
export const LISTS: readonly Kind[] = ['nodes', 'edges', 'paths', 'values'];
