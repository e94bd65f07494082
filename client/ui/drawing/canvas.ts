import cytoscape, { type Core, type EventObject } from 'cytoscape';
import { Camera, ZOOM } from './camera.js';
import type { Measure } from './captions.js';
import { type Drawn, drawnRoute, drawnShape } from './elements.js';
import { boundsOf, centreOf, nextToward, type Point, type Rectangle } from './geometry.js';
import { HEADER_PX, Layout, type Place } from './layout.js';
import { routesOf } from './routes.js';
import { type Scene, sceneOf, type Shape, type SceneEdge } from './scene.js';
import { stylesheetOf } from './style.js';
import type { Theme } from './theme.js';

/** Each is given what lies under the pointer. */
export interface Gestures {
  tapped(thing: Shape | SceneEdge | undefined): void;
  tappedTwice(thing: Shape | SceneEdge | undefined): void;
  pointedAt(thing: Shape | SceneEdge | undefined): void;
}

export interface Marks {
  readonly chosen: string | undefined;
  readonly lit: readonly string[];
}

/** Cytoscape.js adds a `<style>` unless something has this ID, and a strict Content-Security-Policy forbids that. */
function forestallInlineStyle(): void {
  const id = '__________cytoscape_stylesheet';
  if (!document.getElementById(id))
    document.head.append(Object.assign(document.createElement('meta'), { id }));
}

/** Draws scenes with Cytoscape.js. Boxes are plain nodes, since a compound node would shrink as its parts go. */
export class Canvas {
  readonly camera: Camera;
  readonly #cy: Core;
  readonly #pen = new OffscreenCanvas(1, 1).getContext('2d');
  readonly #resizes: ResizeObserver;
  #font = '';
  #layout: Layout | undefined;
  #scene = sceneOf({ Nodes: [], Edges: [] });
  #places = new Map<Shape, Place>();
  /** By Cytoscape's IDs. `text` is what it was last told. */
  #things = new Map<
    string,
    { readonly thing: Shape | SceneEdge; readonly drawn: Drawn; readonly text: string }
  >();
  #marks: Marks = { chosen: undefined, lit: [] };

  constructor(container: HTMLElement, gestures: Gestures) {
    forestallInlineStyle();
    this.#cy = cytoscape({
      container,
      // Captions are drawn once and then scaled, which blurs them at one pixel for one.
      pixelRatio: Math.max(2, devicePixelRatio),
      minZoom: ZOOM.least,
      maxZoom: ZOOM.most,
      autoungrabify: true,
      autounselectify: true,
      boxSelectionEnabled: false,
    });
    this.camera = new Camera(this.#cy);
    const under = (event: EventObject): Shape | SceneEdge | undefined => {
      const target: unknown = event.target;
      const [element] = this.#cy.elements().filter((each) => each === target);
      return element && this.#things.get(element.id())?.thing;
    };
    // A box waits for a second tap, since to select it may move what lies under the pointer.
    this.#cy.on('tap onetap', (event) => {
      const thing = under(event);
      const canOpen = thing !== undefined && 'form' in thing && thing.form !== 'leaf';
      if (event.type === (canOpen ? 'onetap' : 'tap')) gestures.tapped(thing);
    });
    this.#cy.on('dbltap', (event) => gestures.tappedTwice(under(event)));
    this.#cy.on('mouseover', (event) => gestures.pointedAt(under(event)));
    this.#cy.on('mouseout', () => gestures.pointedAt(undefined));
    this.#resizes = new ResizeObserver(() => this.#resized());
    this.#resizes.observe(container);
  }

  get scene(): Scene {
    return this.#scene;
  }

  readonly #measure: Measure = (text, fontPx) => {
    if (!this.#pen) return text.length * fontPx;
    this.#pen.font = `bold ${fontPx}px ${this.#font}`;
    return this.#pen.measureText(text).width;
  };

  paintIn(theme: Theme): void {
    this.#font = theme.font;
    this.#cy.style(stylesheetOf(theme));
    this.#sync(new Map());
  }

  /** Returns whether it was laid out again. */
  draw(scene: Scene, isAnew: boolean): boolean {
    const layout =
      isAnew || this.#layout?.isOutgrownBy(scene) !== false ? new Layout(this.#measure) : this.#layout;
    const [isNew, before] = [layout !== this.#layout, this.#things];
    [this.#layout, this.#scene, this.#places] = [layout, scene, layout.place(scene)];
    const all = [
      ...[...this.#places].map(([thing, place]) => ({
        thing,
        drawn: drawnShape(thing, place, this.#measure),
      })),
      ...routesOf(scene.edges, this.#places, this.#measure).map((route) => ({
        thing: route.edge,
        drawn: drawnRoute(route, this.#places),
      })),
    ];
    this.#things = new Map(
      all.map((each) => [each.drawn.data.id, { ...each, text: JSON.stringify(each.drawn) }]),
    );
    this.#sync(before);
    return isNew;
  }

  mark(marks: Marks): void {
    const asked = new Set(marks.lit);
    // What is folded lights the edges that stand for it, and their ends.
    const standIns = this.#scene.edges.filter(({ view: { Ends = [] } }) =>
      Ends.some((id, index) => asked.has(id) && asked.has(Ends[index ^ 1] ?? '')),
    );
    const lit = new Set(
      [...marks.lit, ...standIns.flatMap(({ from, to }) => [from.id, to.id])].filter((id) =>
        this.#scene.shapes.has(id),
      ),
    );
    const isLit = (thing: Shape | SceneEdge): boolean =>
      'element' in thing
        ? standIns.includes(thing) || (asked.has(thing.from.id) && asked.has(thing.to.id))
        : lit.has(thing.id);
    const isInLit = ({ owner }: Shape): boolean =>
      owner !== undefined && (lit.has(owner.id) || isInLit(owner));
    this.#marks = marks;
    this.#cy.batch(() => {
      for (const [id, { thing }] of this.#things) {
        const isSpared = !('element' in thing) && (thing.form === 'box' || isInLit(thing));
        this.#cy
          .getElementById(id)
          .toggleClass('lit', isLit(thing))
          .toggleClass('dim', lit.size > 0 && !isLit(thing) && !isSpared)
          .toggleClass('chosen', marks.chosen === ('element' in thing ? thing.element.ID : thing.id));
      }
    });
  }

  /** All of it. If that would be too small to read, only these, or else what is open. */
  frame(ids: readonly string[] = []): void {
    const whole = boundsOf([...this.#places.values()]);
    if (!whole) return;
    const open = this.#boundsOf(this.#scene.roots.filter(({ form }) => form === 'box').map(({ id }) => id));
    const area = [whole, open].find((each) => each && this.camera.zoomFor(each) >= ZOOM.readable);
    const focus = this.#boundsOf(ids);
    this.camera.fit(area ?? open ?? whole, focus ? ZOOM.readable : ZOOM.least);
    if (focus) this.camera.bringIntoSight(focus, ZOOM.readable);
  }

  bringMarkedIntoSight(): void {
    const { chosen, lit } = this.#marks;
    const ends = this.#scene.edges
      .filter(({ element }) => element.ID === chosen)
      .flatMap(({ from, to }) => [from.id, to.id]);
    const area = this.#boundsOf(chosen === undefined ? lit : [chosen, ...ends, ...lit], HEADER_PX);
    if (area) this.camera.bringIntoSight(area);
  }

  /** With no shape to start from, the first. Down from a box is into it. */
  neighbourOf(id: string | undefined, way: Point): Shape | undefined {
    const points = new Map(
      [...this.#places].map(([shape, place]) => [
        shape,
        centreOf(shape.form === 'box' ? { ...place, height: HEADER_PX } : place),
      ]),
    );
    const shape = id === undefined ? undefined : this.#scene.shapes.get(id);
    const from = shape && points.get(shape);
    if (!from) return this.#scene.roots[0];
    if (way.y > 0 && shape.form === 'box')
      return nextToward(
        from,
        way,
        [...points].filter(([{ owner }]) => owner === shape),
      );
    return nextToward(from, way, points);
  }

  destroy(): void {
    this.#resizes.disconnect();
    this.#cy.destroy();
  }

  /** Of a box, only the top `boxHeight` counts. */
  #boundsOf(ids: readonly string[], boxHeight = Infinity): Rectangle | undefined {
    return boundsOf(
      ids
        .flatMap((id) => this.#scene.shapes.get(id) ?? [])
        .flatMap((shape) => {
          const place = this.#places.get(shape);
          return place
            ? { ...place, height: Math.min(place.height, shape.form === 'box' ? boxHeight : Infinity) }
            : [];
        }),
    );
  }

  #resized(): void {
    const wasHidden = this.#cy.width() * this.#cy.height() === 0;
    this.#cy.resize();
    if (wasHidden) this.frame();
    this.bringMarkedIntoSight();
  }

  #sync(before: ReadonlyMap<string, { readonly drawn: Drawn; readonly text: string }>): void {
    const endsOf = (drawn: Drawn | undefined): string =>
      JSON.stringify(drawn ? [drawn.data.source, drawn.data.target] : 'gone');
    this.#cy.batch(() => {
      for (const [id, { drawn }] of before)
        if (endsOf(drawn) !== endsOf(this.#things.get(id)?.drawn)) this.#cy.getElementById(id).remove();
      for (const [id, { drawn, text }] of this.#things) {
        const held = this.#cy.getElementById(id);
        if (held.length > 0 && before.get(id)?.text === text) continue;
        const element =
          held.length > 0
            ? held.data({ ...drawn.data })
            : this.#cy.add({ data: { ...drawn.data }, pannable: true });
        element.classes([...drawn.classes]);
        element.style(drawn.style);
        if (drawn.position) element.position({ ...drawn.position });
      }
    });
    this.mark(this.#marks);
  }
}
