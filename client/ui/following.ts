import { defer, type Observable, of, switchMap, tap } from 'rxjs';
import type { GraphSnapshot } from '../../graph/model/elements.js';
import { messageOf } from '../../graph/util/errors.js';
import { LEVELS, type ViewSpec } from '../../graph/view/model.js';
import type { Target } from '../adapters/target.js';
import { Client } from '../client.js';
import { Replica } from '../replica.js';
import type { WatchEvent } from '../watch.js';
import { SavedSource, type Source } from './sources.js';

/** As the element's user gave them. */
export interface Settings extends Omit<ViewSpec, 'level'> {
  readonly server: string | undefined;
  readonly token: string | undefined;
  readonly at: string | undefined;
  /** A graph, or the URL of one. */
  readonly snapshot: unknown;
  readonly query: string;
  readonly level: string;
}

const ignore = (): void => undefined;
const NOWHERE: Target = {
  putNode: ignore,
  dropNode: ignore,
  putEdge: ignore,
  dropEdge: ignore,
  setRates: ignore,
  batch: (change) => change(),
};

async function openSaved(snapshot: unknown): Promise<SavedSource> {
  if (snapshot instanceof SavedSource) return snapshot;
  try {
    if (typeof snapshot !== 'string') return new SavedSource(snapshot);
    const response = await fetch(snapshot, { signal: AbortSignal.timeout(60_000) });
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    return new SavedSource(await response.json());
  } catch (error) {
    throw new Error(
      `cannot read the snapshot${typeof snapshot === 'string' ? ` ${snapshot}` : ''}: ${messageOf(error)}`,
      { cause: error },
    );
  }
}

/** Holds the view that an element's settings ask for. */
export class Following {
  readonly #replica = new Replica(NOWHERE);
  #server: string | undefined;
  #saved: { readonly snapshot: unknown; readonly source: Promise<SavedSource> } | undefined;

  get view(): GraphSnapshot {
    return { Nodes: [...this.#replica.nodes.values()], Edges: [...this.#replica.edges.values()] };
  }

  /** Each event comes after `view` has taken it. Settings that are wrong make it fail. */
  watch(settings: Settings): Observable<WatchEvent> {
    const { query, expand, collapse, reveal } = settings;
    if (settings.server !== this.#server)
      this.#replica.apply({ Type: 'Snapshot', Kind: 'graph', Epoch: '', Sequence: 0, Nodes: [], Edges: [] });
    this.#server = settings.server;
    return defer(() => this.#sourceOf(settings)).pipe(
      switchMap((source) => {
        const level = LEVELS.find((each) => each === settings.level);
        if (level) return source.watch(query, { level, expand, collapse, reveal, missing: true });
        throw new Error(
          `there is no level ${JSON.stringify(settings.level)}; there are ${LEVELS.join(', ')}`,
        );
      }),
      tap((event) => this.#replica.apply(event)),
    );
  }

  #sourceOf({ server, token, at, snapshot }: Settings): Promise<Source> | Observable<Source> {
    if (snapshot !== undefined) {
      if (this.#saved?.snapshot !== snapshot) this.#saved = { snapshot, source: openSaved(snapshot) };
      return this.#saved.source;
    }
    if (server === undefined) throw new Error('<vppscope-graph> needs a server or a snapshot');
    return of(
      new Client({
        server: /^[./]/.test(server) ? new URL(server, document.baseURI).href : server,
        token,
        at,
      }),
    );
  }
}
