import { graphologyKey } from '../util/graphology-key.js';
import { type Json, leavesOf, textOf } from '../util/json.js';
import { lazily } from '../util/lists.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../model/elements.js';
import { markedTitle, viewFieldsOf } from '../view/model.js';
import { flatId, HEALTH_COLOURS, labelOf, Nesting, typeOf } from './nesting.js';

// These formats return lazy lists for `jsonPieces`, since building them at once would block the server for seconds.

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

function withoutView<Element extends GraphNode>(element: Element): Element {
  return { ...element, Metadata: { ...element.Metadata, View: undefined } };
}

/** A partial export keeps each `View`, which records the faults in what the export leaves out. */
export function toBeSaved({ Nodes, Edges }: GraphSnapshot, isExcerpt: boolean): object {
  return isExcerpt
    ? { Nodes, Edges }
    : { Nodes: lazily(Nodes, withoutView), Edges: lazily(Edges, withoutView) };
}

/** Places the nth node on a spiral, so that sigma draws no node on top of another. */
export function spiralPlace(index: number): { readonly x: number; readonly y: number } {
  const along = (axis: (angle: number) => number): number =>
    Math.round(100 * Math.sqrt(index) * axis(index * GOLDEN_ANGLE)) || 0;
  return { x: along(Math.cos), y: along(Math.sin) };
}

/** Elements get no `type` attribute, because sigma would take it for the name of a renderer. */
export function graphologyJson({ Nodes, Edges }: GraphSnapshot): object {
  // Unlike a spread, `assign` gives them all one hidden class, which is quicker to write out.
  const drawn = (element: GraphNode, place?: object): object => {
    const fields = viewFieldsOf(element);
    return Object.assign(
      {},
      element,
      { label: markedTitle(fields), color: HEALTH_COLOURS[fields.Health] },
      place,
    );
  };
  return {
    options: { type: 'directed', multi: true, allowSelfLoops: true },
    attributes: {},
    nodes: lazily(Nodes, (node, index) => ({
      key: graphologyKey(node.ID),
      attributes: drawn(node, spiralPlace(index)),
    })),
    edges: lazily(Edges, (edge) => ({
      key: edge.ID,
      source: graphologyKey(edge.Parent),
      target: graphologyKey(edge.Child),
      attributes: drawn(edge),
    })),
  };
}

/** What Cytoscape.js holds of an element, besides its IDs. */
export function cytoscapeData(element: GraphNode): Record<string, unknown> {
  const { Title, Health } = viewFieldsOf(element);
  const label = 'Parent' in element && element.Metadata.View === undefined ? typeOf(element) : Title;
  return { label, type: typeOf(element), health: Health, element };
}

export function cytoscapeEnds({ ID, Parent, Child }: GraphEdge): Record<'id' | 'source' | 'target', string> {
  return { id: flatId.edge(ID), source: flatId.node(Parent), target: flatId.node(Child) };
}

export function cytoscapeJson(view: GraphSnapshot): object {
  const nesting = new Nesting(view);
  return {
    nodes: lazily(view.Nodes, (node) => {
      const owner = nesting.ownerOf(node);
      return {
        data: { id: flatId.node(node.ID), parent: owner && flatId.node(owner), ...cytoscapeData(node) },
      };
    }),
    edges: lazily(nesting.edges, (edge) => ({ data: { ...cytoscapeEnds(edge), ...cytoscapeData(edge) } })),
  };
}

export function listed(...values: readonly (Json | undefined)[]): string {
  return values
    .flatMap(leavesOf)
    .flatMap((value) => textOf(value) ?? [])
    .join(', ');
}

/** The Node Graph panel has no nesting, so ownership is an edge. Every row has every field. */
export function grafanaJson({ Nodes, Edges }: GraphSnapshot): object {
  return {
    nodes: lazily(Nodes, (node) => {
      const [{ Title, Health }, { IPV4, IPV6, MAC, Tag }] = [viewFieldsOf(node), node.Metadata];
      return {
        id: flatId.node(node.ID),
        title: Title,
        subtitle: typeOf(node),
        mainstat: Health,
        color: HEALTH_COLOURS[Health],
        detail__host: node.Host,
        detail__addresses: listed(IPV4, IPV6),
        detail__mac: listed(MAC),
        detail__tag: listed(Tag),
      };
    }),
    edges: lazily(Edges, (edge) => {
      const isConnection = edge.Metadata.View !== undefined;
      const color = HEALTH_COLOURS[isConnection ? viewFieldsOf(edge).Health : 'stale'];
      return { ...cytoscapeEnds(edge), mainstat: isConnection ? labelOf(edge) : 'owns', color };
    }),
  };
}
