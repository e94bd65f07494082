import type { Opened } from '../events.js';

/** The view, as the URL's fragment holds it. An empty text is nothing. */
export interface Address extends Opened {
  readonly query: string;
  /** A time. Empty for the live graph. */
  readonly at: string;
  readonly list: 'findings' | 'chains';
  /** The ID of a node or link. */
  readonly select: string;
  readonly finding: string;
  readonly chain: string;
}

export const NOTHING_CHOSEN = { select: '', finding: '', chain: '' };

export function addressIn(fragment: string): Address {
  const fields = new URLSearchParams(fragment.replace(/^#/, ''));
  const text = (name: string): string => fields.get(name) ?? '';
  return {
    query: text('query'),
    at: text('at'),
    list: text('list') === 'chains' ? 'chains' : 'findings',
    select: text('select'),
    finding: text('finding'),
    chain: text('chain'),
    expand: fields.getAll('expand'),
    collapse: fields.getAll('collapse'),
  };
}

export function fragmentOf({ query, at, list, select, finding, chain, expand, collapse }: Address): string {
  const fields = [
    ...Object.entries({ query, at, list: list === 'chains' ? list : '', select, finding, chain }),
    ...expand.map((id) => ['expand', id]),
    ...collapse.map((id) => ['collapse', id]),
  ];
  return `#${new URLSearchParams(fields.filter(([, value]) => value !== '')).toString()}`;
}
