import type { Commit } from '../../graph/model/commit.js';
import type { GraphEdge } from '../../graph/model/elements.js';
import { isLink } from '../../graph/store/relations.js';
import type { GraphReader } from '../../graph/store/store.js';
import { textOf } from '../../graph/util/json.js';
import { endLabel, linkArrow } from './labels.js';

export interface LinkNews {
  readonly Event: 'linked' | 'unlinked';
  readonly Link: string;
  readonly MatchedBy: string;
}

/** Tells of each link that comes or goes. It remembers their names, since a link's ends may go with it. */
export class LinkNarrator {
  readonly #graph: GraphReader;
  readonly #told = new Map<string, LinkNews>();

  constructor(graph: GraphReader) {
    this.#graph = graph;
  }

  static line({ Event, Link, MatchedBy }: LinkNews): string {
    return Event === 'linked' ? `  linked    ${Link}  (by ${MatchedBy})` : `  unlinked  ${Link}`;
  }

  tell({ edges }: Commit): LinkNews[] {
    return edges.flatMap(({ before, after }): LinkNews[] => {
      if (after) return before || !isLink(after) ? [] : [this.#linked(after)];
      const told = before && this.#told.get(before.ID);
      if (before) this.#told.delete(before.ID);
      return told ? [{ ...told, Event: 'unlinked' }] : [];
    });
  }

  #linked(link: GraphEdge): LinkNews {
    const ends = [link.Parent, link.Child]
      .flatMap((id) => this.#graph.node(id) ?? [])
      .map((end) => endLabel(this.#graph, end));
    const news = {
      Event: 'linked',
      Link: ends.join(` ${linkArrow(link)} `),
      MatchedBy: textOf(link.Metadata.MatchedBy) ?? '',
    } as const;
    this.#told.set(link.ID, news);
    return news;
  }
}
