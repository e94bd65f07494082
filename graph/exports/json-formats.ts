import { graphologyKey } from '../graphology-key.js';
import { type Json, leavesOf, textOf } from '../json.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../model.js';
import { viewFieldsOf } from '../view/model.js';
import { flatId, HEALTH_COLOURS, labelOf, Nesting, typeOf } from './nesting.js';

const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

function withoutView<Element extends GraphNode>(element: Element): Element {
  return { ...element, Metadata: { ...element.Metadata, View: undefined } };
}

/** An excerpt keeps each `View`, which tells of the faults in what it leaves out. */
export function toBeSaved({ Nodes, Edges }: GraphSnapshot, isExcerpt: boolean): GraphSnapshot {
  return isExcerpt ? { Nodes, Edges } : { Nodes: Nodes.map(withoutView), Edges: Edges.map(withoutView) };
}

/** Where sigma can draw the nth node: on a spiral, so that none covers another. */
export function spiralPlace(index: number): { readonly x: number; readonly y: number } {
  const along = (axis: (angle: number) => number): number =>
    Math.round(100 * Math.sqrt(index) * axis(index * GOLDEN_ANGLE)) || 0;
  return { x: along(Math.cos), y: along(Math.sin) };
}

/** It has no `type` attribute, which sigma takes for the name of a renderer. */
export function graphologyJson({ Nodes, Edges }: GraphSnapshot): object {
  const drawn = (element: GraphNode): object => ({
    ...element,
    label: labelOf(element),
    color: HEALTH_COLOURS[viewFieldsOf(element).Health],
  });
  return {
    options: { type: 'directed', multi: true, allowSelfLoops: true },
    attributes: {},
    nodes: Nodes.map((node, index) => ({
      key: graphologyKey(node.ID),
      attributes: { ...drawn(node), ...spiralPlace(index) },
    })),
    edges: Edges.map((edge) => ({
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
    nodes: view.Nodes.map((node) => {
      const owner = nesting.ownerOf(node);
      return {
        data: { id: flatId.node(node.ID), parent: owner && flatId.node(owner), ...cytoscapeData(node) },
      };
    }),
    edges: nesting.wires.map((edge) => ({ data: { ...cytoscapeEnds(edge), ...cytoscapeData(edge) } })),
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
    nodes: Nodes.map((node) => {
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
    edges: Edges.map((edge) => {
      const isWire = edge.Metadata.View !== undefined;
      const color = HEALTH_COLOURS[isWire ? viewFieldsOf(edge).Health : 'stale'];
      return { ...cytoscapeEnds(edge), mainstat: isWire ? labelOf(edge) : 'owns', color };
    }),
  };
}
