import { Nesting } from '../../../graph/exports/nesting.js';
import {
  compareText,
  type GraphEdge,
  type GraphNode,
  type GraphSnapshot,
} from '../../../graph/model/elements.js';
import { naturally, type ViewFields, viewFieldsOf } from '../../../graph/view/model.js';
import { MORE } from '../../../graph/view/expansion.js';

/** A `box` holds others. A `tile` is a box that is closed or empty. */
export type Form = 'leaf' | 'tile' | 'box';

export interface Shape {
  readonly id: string;
  readonly node: GraphNode;
  readonly view: ViewFields;
  readonly form: Form;
  readonly owner: Shape | undefined;
  /** In the order of their titles. */
  readonly parts: Shape[];
  /** The far ends of its own edges. */
  readonly peers: Shape[];
}

export interface SceneEdge {
  readonly element: GraphEdge;
  readonly view: ViewFields;
  readonly from: Shape;
  readonly to: Shape;
}

/** A view, as it is drawn. */
export interface Scene {
  readonly roots: readonly Shape[];
  /** Owners come first. */
  readonly shapes: ReadonlyMap<string, Shape>;
  readonly edges: readonly SceneEdge[];
}

const HOLDERS = ['host', 'netns', 'pod', 'vpp', MORE];

/** From its root down to itself. */
export function lineageOf(shape: Shape): Shape[] {
  return shape.owner ? [...lineageOf(shape.owner), shape] : [shape];
}

export function rootOf(shape: Shape): Shape {
  return shape.owner ? rootOf(shape.owner) : shape;
}

/** Itself, and all that it holds. */
export function allIn(shape: Shape): Shape[] {
  return [shape, ...shape.parts.flatMap(allIn)];
}

function byTitle(a: Shape, b: Shape): number {
  const isMore = ({ view }: Shape): number => Number(view.Kind === MORE);
  return isMore(a) - isMore(b) || naturally(a.view.Title, b.view.Title) || compareText(a.id, b.id);
}

export function sceneOf(snapshot: GraphSnapshot): Scene {
  const [nesting, shapes] = [new Nesting(snapshot), new Map<string, Shape>()];

  function shapeOf(node: GraphNode, owner?: Shape): Shape {
    const [view, parts] = [viewFieldsOf(node), nesting.partsOf(node)];
    const isHolder = view.Hidden !== undefined || HOLDERS.includes(view.Kind ?? '');
    const form = parts.length > 0 ? 'box' : isHolder ? 'tile' : 'leaf';
    const shape: Shape = { id: node.ID, node, view, form, owner, parts: [], peers: [] };
    shapes.set(node.ID, shape);
    for (const part of parts) shape.parts.push(shapeOf(part, shape));
    shape.parts.sort(byTitle);
    return shape;
  }

  const roots = nesting
    .partsOf()
    .map((node) => shapeOf(node))
    .sort(byTitle);
  const edges = nesting.edges
    .toSorted((a, b) => compareText(a.ID, b.ID))
    .flatMap((edge): SceneEdge | [] => {
      const [from, to] = [shapes.get(edge.Parent), shapes.get(edge.Child)];
      if (!from || !to || from === to) return [];
      if (!lineageOf(from).includes(to) && !lineageOf(to).includes(from)) {
        from.peers.push(to);
        to.peers.push(from);
      }
      return { element: edge, view: viewFieldsOf(edge), from, to };
    });
  for (const { peers } of shapes.values()) peers.sort(byTitle);
  return { roots, shapes, edges };
}
