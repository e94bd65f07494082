import type { PublisherIdentity } from '../../graph/model/journal.js';

export const ROLES = ['read', 'publish', 'admin'] as const;

/** What a token allows. Only `admin` may both read and publish, or mute. */
export interface Grant {
  readonly role: (typeof ROLES)[number];
  /** The one host that a publisher may speak for. With no site, it is of the default one. */
  readonly bound?: { readonly site: string; readonly host: string } | undefined;
}

export interface Token extends Grant {
  readonly secret: string;
}

export function allows({ role }: Grant, needed: Grant['role']): boolean {
  return role === 'admin' || role === needed;
}

export function checkBinding(
  { bound }: Grant,
  { site, host }: Pick<PublisherIdentity, 'site' | 'host'>,
): void {
  if (bound && (bound.site !== site || bound.host !== host))
    throw new Error(
      `its token is bound to the host ${bound.site}/${bound.host}, and it speaks for ${site}/${host}`,
    );
}
