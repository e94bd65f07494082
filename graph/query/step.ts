import type { GraphView } from '../store.js';
import type { Arguments } from './arguments.js';
import type { Condition } from './filters.js';
import type { Kind, Transform, Traverser } from './flow.js';

/** The graph that steps walk, and the lists saved in it. `SubGraph` begins a new one, and fills it as it runs. */
export interface Scope {
  graph: GraphView;
  readonly labels: Map<string, { readonly kind: Kind; saved: readonly Traverser[] }>;
}

export interface Step {
  readonly gives: Kind;
  readonly run: Transform;
  /** Its result depends on all of its input together, and not on each item alone. */
  readonly isCollective?: boolean;
  /** For the steps after it. */
  readonly scope?: Scope;
  /** For the planner: it is `V()` or `E()` of everything, or a filter by these conditions, or `Count()`. */
  readonly role?:
    { readonly scan: Scope } | { readonly conditions: readonly Condition[] } | { readonly counts: true };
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
  /** It cannot stand in an anonymous traversal. */
  readonly isTopLevel?: boolean;
  readonly modulators?: readonly string[];
  make(site: StepSite): Step;
}

export type StepTable = Readonly<Record<string, StepDefinition>>;

export const ELEMENTS: readonly Kind[] = ['nodes', 'edges'];
export const LISTS: readonly Kind[] = ['nodes', 'edges', 'paths', 'values'];
