import { html, nothing, type TemplateResult } from 'lit-html';
import { catchError, map, type Observable, of, Subject, switchMap, timer } from 'rxjs';
import { messageOf } from '../../../graph/util/errors.js';
import { printable } from '../../../graph/util/printable.js';
import type { Hit } from '../../../graph/view/search.js';

const TYPING_MS = 120;

export interface SearchOptions {
  search(text: string): Promise<Hit[]>;
  chosen(id: string): void;
  changed(): void;
}

export class SearchBox {
  readonly #options: SearchOptions;
  readonly #typed = new Subject<string>();
  /** A text is why there are none. */
  #hits: readonly Hit[] | string | undefined;
  #current = 0;
  /** The hits are not yet those of the text. Enter then waits for them. */
  #awaited: { isEntered: boolean } | undefined;

  constructor(options: SearchOptions) {
    this.#options = options;
    const hitsOf = (text: string): Observable<readonly Hit[] | string> =>
      timer(TYPING_MS).pipe(
        switchMap(() => options.search(text)),
        map((hits) => (hits.length > 0 ? hits : 'Nothing has this name, address, MAC, tag or index.')),
        catchError((error: unknown) => of(messageOf(error))),
      );
    this.#typed
      .pipe(switchMap((text) => (text.trim() === '' ? of(undefined) : hitsOf(text))))
      .subscribe((hits) => {
        const isEntered = hits !== undefined && this.#awaited?.isEntered === true;
        [this.#hits, this.#current, this.#awaited] = [hits, 0, undefined];
        if (isEntered) this.#choose(0);
        options.changed();
      });
  }

  render(): TemplateResult {
    const hits = this.#hits;
    const options = this.#listed.map(
      ({ Label, Type, Host, Match }, index) =>
        html`<li
          role="option"
          id="hit-${index}"
          aria-selected=${index === this.#current}
          @click=${() => this.#choose(index)}
        >
          <b>${printable(Label)}</b> <span class="quiet">${printable(`${Type} on ${Host} · ${Match}`)}</span>
        </li>`,
    );
    return html`<div class="box" role="search">
      <input
        id="search"
        type="search"
        role="combobox"
        autocomplete="off"
        spellcheck="false"
        aria-label="Search"
        aria-controls="hits"
        placeholder="Name, address, MAC, tag or index  ( / )"
        aria-expanded=${hits !== undefined}
        aria-activedescendant=${options.length > 0 ? `hit-${this.#current}` : nothing}
        @input=${(event: Event) => this.#read(event)}
        @focus=${(event: Event) => this.#read(event)}
        @blur=${() => this.#typed.next('')}
        @keydown=${(event: KeyboardEvent) => this.#pressed(event)}
      />
      <ul
        id="hits"
        class="drop"
        role="listbox"
        tabindex="-1"
        ?hidden=${hits === undefined}
        @mousedown=${(event: Event) => event.preventDefault()}
      >
        ${typeof hits === 'string' ? html`<li class="quiet" role="status">${hits}</li>` : options}
      </ul>
    </div>`;
  }

  get #listed(): readonly Hit[] {
    return typeof this.#hits === 'object' ? this.#hits : [];
  }

  #read({ target }: Event): void {
    this.#awaited = { isEntered: false };
    if (target instanceof HTMLInputElement) this.#typed.next(target.value);
  }

  #choose(index: number): void {
    const hit = this.#listed[index];
    if (!hit) return;
    this.#typed.next('');
    this.#options.chosen(hit.ID);
  }

  #pressed(event: KeyboardEvent): void {
    const { length } = this.#listed;
    if (event.key === 'Enter' && this.#awaited) this.#awaited.isEntered = true;
    else if (event.key === 'Enter') this.#choose(this.#current);
    else if (['ArrowDown', 'ArrowUp'].includes(event.key) && length > 0) {
      event.preventDefault();
      this.#current = (this.#current + (event.key === 'ArrowUp' ? length - 1 : 1)) % length;
      this.#options.changed();
      document.getElementById(`hit-${this.#current}`)?.scrollIntoView({ block: 'nearest' });
    }
  }
}
