import { html, nothing, render, type TemplateResult } from 'lit-html';
import { Subscription } from 'rxjs';
import type { HistorySpan } from '../../../graph/history/diff-model.js';
import { viewFieldsOf } from '../../../graph/view/model.js';
import { Client } from '../../client.js';
import { ServerError } from '../../transport/endpoint.js';
import { VppscopeGraph } from '../element.js';
import type { Selected } from '../events.js';
import type { SavedSource, Source } from '../sources.js';
import { type Address, addressIn, fragmentOf, NOTHING_CHOSEN } from './address.js';
import { type Go, listsOf } from './lists.js';
import {
  emptyHelp,
  excerptNotice,
  frozenNotice,
  legendOf,
  staleNotice,
  statusOf,
  tokenForm,
} from './notices.js';
import { panelOf } from './panel.js';
import { QueryBox } from './query-box.js';
import { type Chosen, type Lists, nodesToLight, readChosen, readLists, repeatedly } from './readings.js';
import { SearchBox } from './search-box.js';
import { keep, recall } from './storage.js';
import { timelineOf } from './timeline.js';

function flipTheme(): void {
  const { style } = document.documentElement;
  const isDark = style.colorScheme
    ? style.colorScheme === 'dark'
    : matchMedia('(prefers-color-scheme: dark)').matches;
  keep('theme', (style.colorScheme = isDark ? 'light' : 'dark'));
}

/** The whole page. It shows the server that it came from, unless it is given a saved graph. */
export class Page {
  readonly #graph = new VppscopeGraph();
  readonly #saved: SavedSource | undefined;
  readonly #server = new URL('.', location.href).href;
  readonly #search: SearchBox;
  readonly #query: QueryBox;
  #address = addressIn(location.hash);
  #lists: Lists | undefined;
  #chosen: Chosen | undefined;
  #readingLists = Subscription.EMPTY;
  #span: HistorySpan | undefined;
  #readingSpan = Subscription.EMPTY;
  #readingChosen = Subscription.EMPTY;

  constructor(saved: SavedSource | undefined) {
    const [graph, changed] = [this.#graph, (): void => this.#render()];
    this.#saved = saved;
    this.#search = new SearchBox({
      search: (text) => this.#source.search(text),
      chosen: (select) => this.#go({ ...NOTHING_CHOSEN, select }),
      changed,
    });
    this.#query = new QueryBox({
      source: () => this.#source,
      accepted: (query) => this.#go({ ...NOTHING_CHOSEN, query }),
      changed,
    });
    Object.assign(graph, saved ? { snapshot: saved } : { server: this.#server, token: recall('token') });
    document.documentElement.style.colorScheme = recall('theme') ?? '';
    render(emptyHelp(this.#server), graph);
    graph.addEventListener('vppscope-select', ({ detail }) => this.#selected(detail));
    graph.addEventListener('vppscope-open', ({ detail }) => this.#go(detail));
    graph.addEventListener('vppscope-status', () => this.#read());
    graph.addEventListener('vppscope-draw', changed);
    addEventListener('popstate', () => this.#show(addressIn(location.hash)));
    addEventListener('keydown', (event) => this.#pressed(event));
    this.#show(this.#address);
  }

  get #source(): Source {
    return (
      this.#saved ??
      new Client({ server: this.#server, token: this.#graph.token, at: this.#address.at || undefined })
    );
  }

  readonly #go: Go = (change) => {
    const address = { ...this.#address, ...change };
    if (fragmentOf(address) === fragmentOf(this.#address)) return;
    // To walk through the graph should not fill the history.
    const isStep =
      address.select !== '' && this.#address.select !== '' && address.select !== this.#address.select;
    history[isStep ? 'replaceState' : 'pushState'](null, '', fragmentOf(address));
    this.#show(address);
  };

  #show(address: Address): void {
    const hasMoved = address.at !== this.#address.at;
    if (!this.#isCurrent) this.#chosen = undefined;
    this.#address = address;
    this.#query.close();
    this.#graph.at = address.at;
    this.#graph.query = address.query;
    this.#graph.opened = address;
    if (address.select !== '') this.#graph.select(address.select);
    if (hasMoved) this.#read();
    else this.#readChosen();
    this.#render();
  }

  /** A bundle of links is shown by its worst, and a missing link by its finding. */
  #selected({ id = '', element }: Selected): void {
    const { Finding = '', Ends: [end] = [] } = element ? viewFieldsOf(element) : {};
    const select = Finding !== '' ? '' : id.startsWith('bundle--') ? (end ?? '') : id;
    this.#go({ ...NOTHING_CHOSEN, select, finding: Finding });
  }

  #read(): void {
    const source = this.#source;
    this.#readingLists.unsubscribe();
    this.#readingSpan.unsubscribe();
    if (source instanceof Client && !this.#needsToken)
      this.#readingSpan = repeatedly(true, () => source.history()).subscribe((span) => {
        this.#span = span;
        this.#render();
      });
    if (this.#isCurrent)
      this.#readingLists = repeatedly(this.#isLive, () => readLists(source)).subscribe((lists) => {
        this.#lists = lists;
        this.#render();
      });
    this.#readChosen();
    this.#render();
  }

  #readChosen(): void {
    const [source, address] = [this.#source, this.#address];
    this.#readingChosen.unsubscribe();
    if (this.#needsToken) return;
    this.#readingChosen = repeatedly(this.#isLive, () => readChosen(source, address)).subscribe((chosen) => {
      this.#chosen = chosen;
      this.#render();
      this.#graph.highlight(nodesToLight(chosen));
      if (address.select === '') this.#graph.select();
    });
  }

  get #isLive(): boolean {
    return !this.#saved && this.#address.at === '';
  }

  /** The drawing is what was asked for. */
  get #isCurrent(): boolean {
    return ['live', 'past', 'saved'].includes(this.#graph.status.state);
  }

  get #needsToken(): boolean {
    const { status } = this.#graph;
    return status.state === 'failed' && status.error instanceof ServerError && status.error.status === 401;
  }

  #pressed(event: KeyboardEvent): void {
    if (event.target instanceof HTMLInputElement) return;
    if (event.key === 'Escape') this.#go(NOTHING_CHOSEN);
    if (event.key !== '/') return;
    event.preventDefault();
    document.getElementById('search')?.focus();
  }

  #details(chosen: Chosen): TemplateResult {
    const [{ select, query }, { Nodes, Edges }] = [this.#address, this.#graph.view];
    const node = Nodes.find(({ ID }) => ID === select);
    const isOpen = Edges.some(
      ({ Parent, Metadata }) => Parent === select && Metadata.RelationType === 'ownership',
    );
    const isClosed = node !== undefined && viewFieldsOf(node).Hidden !== undefined;
    const drawn = new Set([...Nodes, ...Edges].map(({ ID }) => ID));
    const isFilteredOut =
      query !== '' && [...nodesToLight(chosen), select].some((id) => id !== '' && !drawn.has(id));
    return html`<section
      id="details"
      class=${this.#isCurrent ? '' : 'outdated'}
      aria-label="Details"
      tabindex="0"
    >
      <div class="actions">
        ${isFilteredOut ? html`<button @click=${() => this.#go({ query: '' })}>The query hides some of this: clear it</button>` : nothing}
        ${isOpen || isClosed ? html`<button @click=${() => this.#graph.toggle(select)}>${isOpen ? 'Collapse' : 'Expand'}</button>` : nothing}
        <button aria-label="Close the details" @click=${() => this.#go(NOTHING_CHOSEN)}>×</button>
      </div>
      ${panelOf(chosen, this.#go)}
    </section>`;
  }

  #render(): void {
    const graph = this.#graph;
    const [{ Nodes }, isCurrent] = [graph.view, this.#isCurrent];
    const isBlind =
      !isCurrent ||
      (this.#saved?.excerpt ?? this.#span?.Frozen) !== undefined ||
      (Nodes.length === 0 && graph.query === '');
    const enter = (token: string): void => keep('token', (graph.token = token));
    render(
      html`<header>
          <h1>vppscope</h1>
          ${this.#search.render()} ${this.#query.render(this.#address.query)}
          ${Nodes.some(({ Metadata }) => Metadata.Simulated === true) ? html`<span class="badge warning">Simulated</span>` : nothing}
          ${statusOf(graph.status, this.#saved?.at)}
          <button aria-label="Switch between light and dark" @click=${flipTheme}>◐</button>
        </header>
        <nav class=${isCurrent ? '' : 'outdated'} aria-label="Findings and chains">
          ${listsOf(this.#lists, this.#address, isBlind, this.#go)}
        </nav>
        <main>
          ${graph} ${excerptNotice(this.#saved?.excerpt)} ${frozenNotice(this.#span?.Frozen)}
          ${staleNotice(this.#lists?.stale)}
          ${legendOf(Nodes.filter(({ Metadata }) => Metadata.Type === 'host').length)}
          ${this.#span ? timelineOf(this.#span, this.#address.at, this.#go) : nothing}
          ${this.#chosen ? this.#details(this.#chosen) : nothing}
          ${this.#needsToken ? tokenForm(graph.token !== undefined, enter) : nothing}
        </main>`,
      document.body,
    );
  }
}
