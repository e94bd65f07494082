import { cytoscapeData, cytoscapeEnds } from '../../graph/exports/json-formats.js';
import { flatId } from '../../graph/exports/nesting.js';
import type { GraphEdge } from '../../graph/model/elements.js';
import { isOwnership } from '../../graph/store/relations.js';
import type { Target } from './target.js';

interface CytoscapeElement {
  readonly length: number;
  data(fields: Record<string, unknown>): unknown;
  remove(): unknown;
  move(location: { parent: string | null }): unknown;
}

/**
 * The subset of a Cytoscape.js instance that the adapter uses. Declaring it here avoids a dependency on Cytoscape.js.
 */
export interface CytoscapeCore {
  getElementById(id: string): CytoscapeElement;
  add(element: { group: 'nodes' | 'edges'; data: { id: string } }): unknown;
  batch(change: () => void): unknown;
}

/**
 * Maps ownership to Cytoscape's `parent`. An ownership that would form a cycle, or give a node a second parent, stays
 * an edge.
 */
export function cytoscapeTarget(cy: CytoscapeCore): Target {
  /** The ownership edges that are shown as nesting, keyed by the owned node's ID. */
  const nestings = new Map<string, GraphEdge>();
  const nodeAt = (id: string): CytoscapeElement => cy.getElementById(flatId.node(id));
  const holds = (owner: string, id: string | undefined): boolean =>
    id !== undefined && (id === owner || holds(owner, nestings.get(id)?.Parent));

  function put(group: 'nodes' | 'edges', ids: { id: string }, data: Record<string, unknown>): void {
    const held = cy.getElementById(ids.id);
    if (held.length > 0) held.data(data);
    else cy.add({ group, data: { ...data, ...ids } });
  }

  return {
    putNode: (node) => put('nodes', { id: flatId.node(node.ID) }, cytoscapeData(node)),
    dropNode: ({ ID }) => void nodeAt(ID).remove(),
    putEdge(edge) {
      const { ID, Parent, Child } = edge;
      if (nestings.get(Child)?.ID === ID || nodeAt(Parent).length + nodeAt(Child).length < 2) return;
      if (isOwnership(edge) && !nestings.has(Child) && !holds(Child, Parent)) {
        nestings.set(Child, edge);
        nodeAt(Child).move({ parent: flatId.node(Parent) });
      } else put('edges', cytoscapeEnds(edge), cytoscapeData(edge));
    },
    dropEdge({ ID, Child }) {
      cy.getElementById(flatId.edge(ID)).remove();
      if (nestings.get(Child)?.ID === ID && nestings.delete(Child)) nodeAt(Child).move({ parent: null });
    },
    setRates: ({ ID }, rates) => void nodeAt(ID).data({ rates: rates ?? null }),
    batch: (change) => void cy.batch(change),
  };
}
