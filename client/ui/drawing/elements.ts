import { flatId } from '../../../graph/exports/nesting.js';
import { BUILT_IN_KINDS } from '../../../graph/kinds/table.js';
import { carriesNoTraffic } from '../../../graph/view/model.js';
import { MISSING } from '../../../graph/view/edges.js';
import { captionOf, FONT_PX, isTwoWay, type Measure } from './captions.js';
import { centreOf, type Point } from './geometry.js';
import type { Place } from './layout.js';
import { pointAlong, type Route } from './routes.js';
import { lineageOf, type Shape, type SceneEdge } from './scene.js';

/** All that Cytoscape.js is told of one element. */
export interface Drawn {
  readonly data: { readonly id: string; readonly source?: string; readonly target?: string } & Record<
    string,
    string | number
  >;
  readonly classes: readonly string[];
  readonly style: Readonly<Record<string, string | number>>;
  readonly position?: Point;
}

export function drawnShape(shape: Shape, place: Place, measure: Measure): Drawn {
  const { form, view } = shape;
  const caption = captionOf(shape);
  return {
    data: { id: flatId.node(shape.id), caption, width: place.width, height: place.height },
    classes: [form, view.Health, ...['host', 'vpp'].filter((type) => type === shape.node.Metadata.Type)],
    // A heading can only be put outside its box, and is pushed in from there.
    style: {
      'text-margin-x': form === 'box' ? measure(caption, FONT_PX.shape) + 10 : 0,
      'z-index': form === 'box' ? lineageOf(shape).length : 30,
    },
    position: centreOf(place),
  };
}

function classesOf(edge: SceneEdge): string[] {
  // A server of release 0.1 sends no style.
  const { Title, Style = BUILT_IN_KINDS.named(Title)?.style } = edge.view;
  return [
    edge.view.Health,
    ...(Title === MISSING ? [MISSING] : Style ? [Style] : []),
    ...(edge.element.Metadata.RelationType === 'xconnect' || carriesNoTraffic(edge.element)
      ? ['directed']
      : []),
    ...(isTwoWay(edge) ? ['two-way'] : []),
  ];
}

export function drawnRoute(route: Route, places: ReadonlyMap<Shape, Place>): Drawn {
  const { edge, caption } = route;
  const middle = pointAlong(route, 0.5);
  const captionAt = caption ? centreOf(caption) : middle;
  const fromCentre = (shape: Shape, { x, y }: Point): string => {
    const centre = centreOf(places.get(shape) ?? { x, y, width: 0, height: 0 });
    return `${x - centre.x}px ${y - centre.y}px`;
  };
  return {
    data: {
      id: flatId.edge(edge.element.ID),
      source: flatId.node(edge.from.id),
      target: flatId.node(edge.to.id),
      caption: caption?.text ?? '',
    },
    classes: [...classesOf(edge), ...(caption ? ['captioned'] : [])],
    style: {
      'source-endpoint': fromCentre(edge.from, route.start),
      'target-endpoint': fromCentre(edge.to, route.end),
      'edge-distances': 'endpoints',
      'control-point-distances': route.bend,
      'text-margin-x': captionAt.x - middle.x,
      'text-margin-y': captionAt.y - middle.y,
    },
  };
}
