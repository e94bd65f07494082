import { html, nothing, type TemplateResult } from 'lit-html';
import { firstValueFrom } from 'rxjs';
import { messageOf } from '../../../graph/util/errors.js';
import { NotLiveError } from '../../../graph/query/language/errors.js';
import type { Source } from '../sources.js';

const LONGEST_ANSWER = 20_000;

export interface QueryBoxOptions {
  source(): Source;
  accepted(gremlin: string): void;
  changed(): void;
}

type Outcome = { readonly text: string; readonly isError: boolean } | undefined;

/** A query that gives elements narrows the drawing. Any other answer, or an error, shows under the box. */
export class QueryBox {
  readonly #options: QueryBoxOptions;
  #outcome: Outcome;
  #latest = {};

  constructor(options: QueryBoxOptions) {
    this.#options = options;
  }

  render(inForce: string): TemplateResult {
    const outcome = this.#outcome;
    return html`<div class="box wide">
      <input
        id="query"
        type="search"
        autocomplete="off"
        spellcheck="false"
        aria-label="Gremlin query"
        aria-describedby="outcome"
        placeholder="G.V().Has('Type', 'memif', 'State', 'DOWN')"
        aria-invalid=${outcome?.isError === true}
        .value=${inForce}
        @input=${(event: Event) => this.#edited(event)}
        @keydown=${(event: KeyboardEvent) => this.#pressed(event)}
      />
      ${outcome ? html`<pre id="outcome" class="drop ${outcome.isError ? 'error' : ''}" role="alert">${outcome.text}</pre>` : nothing}
    </div>`;
  }

  close(): void {
    this.#outcome = undefined;
  }

  #show(outcome: Outcome): void {
    [this.#outcome, this.#latest] = [outcome, {}];
    this.#options.changed();
  }

  #edited({ target }: Event): void {
    this.#show(undefined);
    if (target instanceof HTMLInputElement && target.value === '') this.#options.accepted('');
  }

  #pressed(event: KeyboardEvent): void {
    if (event.key === 'Enter' && event.target instanceof HTMLInputElement)
      void this.#run(event.target.value.trim());
    if (event.key !== 'Escape' || !this.#outcome) return;
    event.preventDefault();
    this.#show(undefined);
  }

  async #run(gremlin: string): Promise<void> {
    const run = (this.#latest = {});
    const outcome = await this.#try(gremlin).catch((error: unknown) => ({
      text: messageOf(error),
      isError: true,
    }));
    if (run !== this.#latest) return;
    this.#show(outcome);
    if (!outcome) this.#options.accepted(gremlin);
  }

  /** Undefined if it can be drawn. */
  async #try(gremlin: string): Promise<Outcome> {
    const source = this.#options.source();
    try {
      await firstValueFrom(source.watch(gremlin, { level: 'auto' }));
      return undefined;
    } catch (error) {
      if (!(error instanceof NotLiveError)) throw error;
      const text = JSON.stringify(await source.query(gremlin), undefined, 2);
      return {
        text: text.length > LONGEST_ANSWER ? `${text.slice(0, LONGEST_ANSWER)}\n… cut; add .Limit(N)` : text,
        isError: false,
      };
    }
  }
}
