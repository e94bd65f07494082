import { HEALTHS } from '../../../graph/view/model.js';
import { captionOf, FONT_PX, type Measure, edgeCaptionsOf } from './captions.js';
import { centreOf, overlap, type Point, type Rectangle } from './geometry.js';
import { HEADER_PX, type Place } from './layout.js';
import { lineageOf, type Shape, type SceneEdge } from './scene.js';

/** A quadratic curve from the side of one shape to the side of another. */
export interface Route {
  readonly edge: SceneEdge;
  readonly start: Point;
  readonly end: Point;
  /** How far its control point lies to the right of the straight way. */
  readonly bend: number;
  readonly caption?: Rectangle & { readonly text: string };
}

const PARALLEL_BEND_PX = 34;
const CAPTION_HEIGHT_PX = 15;
/** The places along an edge that its caption tries. */
const STATIONS = [0.5, 0.35, 0.65, 0.22, 0.78];
/** Each caption is checked against every shape, so the rest get none. */
const MOST_CAPTIONS = 300;

export function pointAlong({ start, end, bend }: Route, part: number): Point {
  const [dx, dy] = [end.x - start.x, end.y - start.y];
  const aside = (2 * part * (1 - part) * bend) / (Math.hypot(dx, dy) || 1);
  return { x: start.x + part * dx - aside * dy, y: start.y + part * dy + aside * dx };
}

function sideOf(place: Place, side: number): Point {
  return { x: side < 0 ? place.x : place.x + place.width, y: centreOf(place).y };
}

/** `twins` is how many edges join the same two shapes before it. */
function routeOf(edge: SceneEdge, twins: number, places: ReadonlyMap<Shape, Place>): Route | [] {
  const [from, to] = [places.get(edge.from), places.get(edge.to)];
  if (!from || !to) return [];
  if (lineageOf(edge.from).includes(edge.to) || lineageOf(edge.to).includes(edge.from)) {
    // It ends at an interface of the box's own, which is folded in. So it goes straight out to the box's rim.
    const [inner, outer] = from.width < to.width ? [from, to] : [to, from];
    const side = inner.x - outer.x < outer.x + outer.width - inner.x - inner.width ? -1 : 1;
    const y = inner.y + Math.min(inner.height, 8 + 8 * twins);
    const [near, rim] = [
      { ...sideOf(inner, side), y },
      { ...sideOf(outer, side), y },
    ];
    return { edge, start: inner === from ? near : rim, end: inner === from ? rim : near, bend: 0 };
  }
  if (from.x + from.width <= to.x || to.x + to.width <= from.x) {
    const way = Math.sign(to.x - from.x);
    const bend = way * PARALLEL_BEND_PX * Math.ceil(twins / 2) * (twins % 2 === 0 ? -1 : 1);
    return { edge, start: sideOf(from, way), end: sideOf(to, -way), bend };
  }
  const farLineage = lineageOf(edge.to);
  const inSharedLane = lineageOf(edge.from).find((each) => !farLineage.includes(each)) ?? edge.from;
  const side = places.get(inSharedLane)?.freeSide ?? 1;
  const [start, end] = [sideOf(from, side), sideOf(to, side)];
  const reach = (inSharedLane === edge.from ? 26 : 56) + Math.min(30, Math.abs(end.y - start.y) / 6);
  return { edge, start, end, bend: -side * Math.sign(end.y - start.y) * (reach + twins * PARALLEL_BEND_PX) };
}

/** Faults get their captions first. No caption covers a shape, a heading or another caption. */
export function routesOf(
  edges: readonly SceneEdge[],
  places: ReadonlyMap<Shape, Place>,
  measure: Measure,
): Route[] {
  const twins = new Map<string, number>();
  const routes = edges.flatMap((edge) => {
    const pair = JSON.stringify([edge.from.id, edge.to.id].sort());
    const before = twins.get(pair) ?? 0;
    twins.set(pair, before + 1);
    return routeOf(edge, before, places);
  });
  const taken = [...places].map(([shape, place]): Rectangle =>
    shape.form === 'box'
      ? { ...place, width: measure(captionOf(shape), FONT_PX.shape) + 10, height: HEADER_PX }
      : place,
  );
  const rank = ({ edge }: Route): number => HEALTHS.indexOf(edge.view.Health);
  return routes
    .sort((a, b) => rank(a) - rank(b))
    .map((route, index) => {
      const choices = (index < MOST_CAPTIONS ? edgeCaptionsOf(route.edge) : []).flatMap((text) => {
        const [width, height] = [measure(text, FONT_PX.edge) + 6, CAPTION_HEIGHT_PX];
        return STATIONS.map((part) => pointAlong(route, part)).map(({ x, y }) => ({
          text,
          x: x - width / 2,
          y: y - height / 2,
          width,
          height,
        }));
      });
      const caption = choices.find((choice) => !taken.some((each) => overlap(each, choice)));
      if (caption) taken.push(caption);
      return caption ? { ...route, caption } : route;
    });
}
