import { render } from 'lit-html';
import type { Subscription } from 'rxjs';
import { messageOf } from '../../graph/util/errors.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../../graph/model/elements.js';
import { MORE } from '../../graph/view/expansion.js';
import type { WatchEvent } from '../watch.js';
import { Canvas } from './drawing/canvas.js';
import { spoken } from './drawing/captions.js';
import type { Point } from './drawing/geometry.js';
import { allIn, sceneOf, type Shape, type SceneEdge } from './drawing/scene.js';
import { Swatches } from './drawing/theme.js';
import { emit, type GraphStatus, type Opened } from './events.js';
import { Following } from './following.js';
import { FRAME_CSS, frameOf, ZOOM_STEP } from './frame.js';

const ATTRIBUTES = ['server', 'token', 'snapshot', 'query', 'level', 'at'];
const WAYS = new Map<string, Point>([
  ['ArrowLeft', { x: -1, y: 0 }],
  ['ArrowRight', { x: 1, y: 0 }],
  ['ArrowUp', { x: 0, y: -1 }],
  ['ArrowDown', { x: 0, y: 1 }],
]);

/** `<vppscope-graph>`. Each attribute is also a property, which wins, and is not written back to the attribute. */
export class VppscopeGraph extends HTMLElement {
  static readonly observedAttributes = ATTRIBUTES;

  readonly #root = this.attachShadow({ mode: 'open' });
  readonly #surface = document.createElement('div');
  readonly #swatches = new Swatches(() => this.#canvas?.paintIn(this.#swatches.read()));
  readonly #following = new Following();
  readonly #given = new Map<string, unknown>();
  #canvas: Canvas | undefined;
  #watching: Subscription | undefined;
  #isDue = false;
  /** The next view differs because the user asked, and may be laid out again. */
  #isAsked = true;
  #lastAsked = '';
  #status: GraphStatus = { state: 'connecting' };
  #opened: Opened = { expand: [], collapse: [] };
  #revealed: readonly string[] = [];
  #lit: readonly string[] = [];
  #chosen: string | undefined;
  #announcement = '';

  constructor() {
    super();
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(FRAME_CSS);
    this.#root.adoptedStyleSheets = [sheet];
    Object.assign(this.#surface, { className: 'canvas', tabIndex: 0, role: 'application' });
    this.#surface.ariaLabel = 'Graph. Arrow keys select, Enter opens and closes, plus and minus zoom.';
    this.#surface.addEventListener('keydown', (event) => this.#pressed(event));
    this.#root.append(this.#surface, this.#swatches.element);
  }

  get server(): string | undefined {
    return this.#text('server');
  }
  set server(url: string | undefined) {
    this.#set('server', url);
  }
  get token(): string | undefined {
    return this.#text('token');
  }
  set token(token: string | undefined) {
    this.#set('token', token);
  }
  get query(): string {
    return this.#text('query') ?? '';
  }
  set query(gremlin: string) {
    this.#set('query', gremlin);
  }
  /** A time, such as `15m`. The graph is then the server's of that time, and holds still. */
  get at(): string | undefined {
    return this.#text('at');
  }
  set at(time: string | undefined) {
    this.#set('at', time);
  }
  get level(): string {
    return this.#text('level') ?? 'auto';
  }
  set level(level: string) {
    this.#set('level', level);
  }
  /** A saved graph as parsed JSON, or its URL. It wins over `server`. */
  get snapshot(): unknown {
    return this.#given.get('snapshot');
  }
  set snapshot(snapshot: unknown) {
    this.#set('snapshot', snapshot);
  }

  get opened(): Opened {
    return this.#opened;
  }
  set opened({ expand, collapse }: Opened) {
    if (JSON.stringify({ expand, collapse }) === JSON.stringify(this.#opened)) return;
    this.#opened = { expand: [...expand], collapse: [...collapse] };
    this.#followSoon();
  }

  get status(): GraphStatus {
    return this.#status;
  }
  get selected(): string | undefined {
    return this.#chosen;
  }

  /** What is drawn now. */
  get view(): GraphSnapshot {
    return this.#following.view;
  }

  /** Opens what hides the node or link, and brings it into sight. With no ID, selects nothing. It emits no event. */
  select(id?: string): void {
    if (id === this.#chosen) return;
    this.#chosen = id;
    this.#showMarks();
  }

  /** The same for several nodes, such as a chain's. They and the links between them light up, and the rest dims. */
  highlight(ids: readonly string[] = []): void {
    if (JSON.stringify(ids) === JSON.stringify(this.#lit)) return;
    this.#lit = [...ids];
    this.#showMarks();
  }

  /** Opens a box that is closed, and closes one that is open. */
  toggle(id: string): void {
    const shape = this.#canvas?.scene.shapes.get(id);
    if (!shape || this.level !== 'auto' || (shape.form !== 'box' && shape.view.Hidden === undefined)) return;
    const [{ expand, collapse }, inside] = [this.#opened, allIn(shape).map((each) => each.id)];
    const isOutside = (each: string): boolean => !inside.includes(each) && !each.endsWith(`-${id}`);
    if (shape.form === 'box') this.#revealed = this.#revealed.filter(isOutside);
    this.#opened =
      shape.form === 'box'
        ? { expand: expand.filter(isOutside), collapse: [...collapse.filter(isOutside), id] }
        : { expand: [...expand, id], collapse: collapse.filter(isOutside) };
    this.#followSoon();
    emit(this, 'vppscope-open', this.#opened);
  }

  /** Lays the graph out again, and fits it in. */
  tidy(): void {
    this.#canvas?.draw(this.#canvas.scene, true);
    this.#canvas?.frame();
  }

  attributeChangedCallback(name: string, _former: string | null, value: string | null): void {
    this.#set(name, value);
  }

  connectedCallback(): void {
    // A property that was set before the element was defined hides its accessor.
    for (const name of [...ATTRIBUTES, 'opened'].filter((each) => Object.hasOwn(this, each))) {
      const value: unknown = Reflect.get(this, name);
      Reflect.deleteProperty(this, name);
      Reflect.set(this, name, value);
    }
    this.#canvas = new Canvas(this.#surface, {
      tapped: (thing) => this.#tapped(thing),
      tappedTwice: (thing) => thing && 'id' in thing && this.toggle(thing.id),
      pointedAt: (thing) => (this.#surface.title = thing && 'id' in thing ? spoken(thing) : ''),
    });
    this.#canvas.paintIn(this.#swatches.read());
    this.#followSoon();
    this.#render();
  }

  disconnectedCallback(): void {
    this.#watching?.unsubscribe();
    this.#canvas?.destroy();
    this.#canvas = undefined;
  }

  #text(name: string): string | undefined {
    const value = this.#given.get(name);
    return typeof value === 'string' && value !== '' ? value : undefined;
  }

  #set(name: string, value: unknown): void {
    if ((value ?? undefined) === this.#given.get(name)) return;
    this.#given.set(name, value ?? undefined);
    this.#followSoon();
  }

  /** Settings that change together make one subscription. */
  #followSoon(): void {
    if (this.#isDue) return;
    this.#isDue = true;
    queueMicrotask(() => {
      const { server, token, snapshot, query, level, at } = this;
      // To move in time is like a live change, and leaves things in their places.
      const asked = JSON.stringify([server, query, level, this.#opened, this.#revealed]);
      this.#isAsked ||= asked !== this.#lastAsked || snapshot !== undefined;
      [this.#isDue, this.#lastAsked] = [false, asked];
      this.#watching?.unsubscribe();
      if (!this.isConnected) return;
      this.#watching = this.#following
        .watch({ server, token, snapshot, query, level, at, ...this.#opened, reveal: this.#revealed })
        .subscribe({
          next: (event) => this.#take(event),
          error: (error: unknown) => this.#become({ state: 'failed', reason: messageOf(error), error }),
        });
      if (this.view.Nodes.length === 0) this.#canvas?.draw(sceneOf(this.view), false);
    });
  }

  #take(event: WatchEvent): void {
    if (event.Type === 'Disconnected') this.#become({ state: 'disconnected', reason: event.Reason });
    if (event.Type === 'Disconnected' || !this.#canvas) return;
    const [scene, former, isAsked] = [sceneOf(this.view), this.#canvas.scene.shapes, this.#isAsked];
    const news = [...scene.shapes.keys()].filter((id) => !former.has(id));
    const isAnew = isAsked && (news.length > 0 || scene.shapes.size !== former.size);
    this.#isAsked = false;
    if (this.#canvas.draw(scene, isAnew)) this.#canvas.frame(isAsked && former.size > 0 ? news : []);
    this.#canvas.mark({ chosen: this.#chosen, lit: this.#lit });
    if (isAsked) this.#canvas.bringMarkedIntoSight();
    this.#become({ state: this.snapshot !== undefined ? 'saved' : this.at === undefined ? 'live' : 'past' });
    emit(this, 'vppscope-draw', null);
  }

  #become(status: GraphStatus): void {
    const isNews = status.state !== this.#status.state || status.state === 'failed';
    this.#status = status;
    this.#render();
    if (isNews) emit(this, 'vppscope-status', status);
  }

  #drawn(id: string | undefined): GraphNode | GraphEdge | undefined {
    const { Nodes, Edges } = this.view;
    return [...Nodes, ...Edges].find(({ ID }) => ID === id);
  }

  /** What was opened to show the marks closes again once there are none. */
  #showMarks(): void {
    const wanted = this.#chosen === undefined ? this.#lit : [this.#chosen, ...this.#lit];
    const isHidden = (id: string): boolean => !this.#drawn(id) && !this.#revealed.includes(id);
    this.#canvas?.mark({ chosen: this.#chosen, lit: this.#lit });
    this.#canvas?.bringMarkedIntoSight();
    if (wanted.length === 0 ? this.#revealed.length === 0 : !wanted.some(isHidden)) return;
    this.#revealed = wanted;
    this.#followSoon();
  }

  #tapped(thing: Shape | SceneEdge | undefined): void {
    this.#surface.focus({ preventScroll: true, focusVisible: false });
    if (thing && 'id' in thing && thing.view.Kind === MORE) this.toggle(thing.id);
    else this.#choose(thing);
  }

  #choose(thing: Shape | SceneEdge | undefined): void {
    const element = thing && ('id' in thing ? thing.node : thing.element);
    this.#announcement = thing && 'id' in thing ? spoken(thing) : '';
    this.select(element?.ID);
    this.#render();
    emit(this, 'vppscope-select', { id: element?.ID, element });
  }

  #pressed(event: KeyboardEvent): void {
    const [{ key }, way] = [event, WAYS.get(event.key)];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (way) {
      const next = this.#canvas?.neighbourOf(this.#chosen, way);
      if (next) this.#choose(next);
    } else if (key === 'Enter' || key === ' ') this.toggle(this.#chosen ?? '');
    else if (key === 'Escape') this.#choose(undefined);
    else if (['+', '=', '-'].includes(key))
      this.#canvas?.camera.zoomBy(key === '-' ? 1 / ZOOM_STEP : ZOOM_STEP);
    else if (key === '0') this.tidy();
    else return;
    event.preventDefault();
  }

  #render(): void {
    const status = this.#status;
    const isEmpty = this.#canvas?.scene.shapes.size === 0;
    this.#surface.classList.toggle('outdated', status.state === 'disconnected' || status.state === 'failed');
    render(
      frameOf(
        { status, isEmpty, hasQuery: this.query.trim() !== '', announcement: this.#announcement },
        { zoomBy: (factor) => this.#canvas?.camera.zoomBy(factor), tidy: () => this.tidy() },
      ),
      this.#root,
    );
  }
}
