import { defer, type Observable, of } from 'rxjs';
import { z } from 'zod';
import { diagnose } from '../../graph/diagnosis/diagnose.js';
import { BUILT_IN } from '../../graph/kinds/table.js';
import { chainShape, type Collections, findingShape } from '../../graph/model/collections.js';
import { lastChangeIn } from '../../graph/model/elements.js';
import type { KindTable } from '../../graph/model/kinds.js';
import { parseSnapshot } from '../../graph/model/snapshot-json.js';
import { describeQueryError, NotLiveError, QueryError } from '../../graph/query/language/errors.js';
import { viewOn } from '../../graph/query/live/view-query.js';
import { query } from '../../graph/query/query.js';
import { Store } from '../../graph/store/store.js';
import { finish } from '../../graph/util/pausing.js';
import { type Details, detailsOf } from '../../graph/view/details.js';
import { isOfExcerpt, type ViewSpec } from '../../graph/view/model.js';
import { kindsWith, linkStylesShape } from '../../graph/view/link-styles.js';
import { type Hit, search } from '../../graph/view/search.js';
import type { QueryRequest } from '../http-client.js';
import type { WatchEvent } from '../watch.js';

/** What the page needs of a `Client`. */
export interface Source {
  watch(gremlin: string, options: ViewSpec): Observable<WatchEvent>;
  query(gremlin: string, request?: QueryRequest): Promise<unknown>;
  search(text: string): Promise<Hit[]>;
  details(id: string): Promise<Details | undefined>;
}

const savedShape = z.object({
  Findings: z.array(findingShape),
  Chains: z.array(chainShape),
  At: z.number().optional(),
  Excerpt: z.string().optional(),
  Looks: linkStylesShape.optional(),
});

/** Gives a query's error its place, as a server would. */
function asking<Result>(gremlin: string, ask: () => Result): Result {
  try {
    return ask();
  } catch (error) {
    if (error instanceof NotLiveError || !(error instanceof QueryError)) throw error;
    throw new QueryError(describeQueryError(error, gremlin));
  }
}

/** Answers from a snapshot. Findings and chains are derived, unless they were saved with it. */
export class SavedSource implements Source {
  /** When the graph was so. */
  readonly at: number;
  /** What it was cut down to, if it was. */
  readonly excerpt: string | undefined;
  readonly #graph: Store;
  readonly #kinds: KindTable;
  readonly #collections: Collections;

  /** Throws if the JSON is not a graph. */
  constructor(json: unknown) {
    const [snapshot, saved] = [parseSnapshot(json), savedShape.safeParse(json).data];
    this.at = saved?.At ?? lastChangeIn(snapshot);
    this.excerpt = saved?.Excerpt ?? (snapshot.Nodes.some(isOfExcerpt) ? 'an earlier export' : undefined);
    this.#graph = Store.from(snapshot);
    this.#kinds = kindsWith(saved?.Looks ?? []);
    this.#collections = saved
      ? { findings: () => saved.Findings, chains: () => saved.Chains }
      : diagnose(this.#graph, BUILT_IN, this.at);
  }

  watch(gremlin: string, spec: ViewSpec): Observable<WatchEvent> {
    return defer(() => {
      const view = asking(gremlin, () =>
        viewOn(this.#graph, gremlin, spec, { collections: this.#collections, kinds: this.#kinds }),
      );
      return of<WatchEvent>({ Type: 'Snapshot', Kind: 'graph', Epoch: '', Sequence: 0, ...view });
    });
  }

  query(gremlin: string, { params }: QueryRequest = {}): Promise<unknown> {
    return new Promise((resolve) =>
      resolve(asking(gremlin, () => query(gremlin, this.#graph, { params, collections: this.#collections }))),
    );
  }

  search(text: string): Promise<Hit[]> {
    return Promise.resolve(finish(search(text, this.#graph)));
  }

  details(id: string): Promise<Details | undefined> {
    return Promise.resolve(detailsOf(id, this.#graph, this.#collections));
  }
}
