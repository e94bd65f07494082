import { DEFAULT_SITE } from '../../graph/model/elements.js';
import { ROLES, type Token } from '../../server/http/grants.js';

const SHORTEST_TOKEN = 16;

/**
 * Parses lines of the form `TOKEN ROLE` or `TOKEN publish [SITE/]HOST`. Errors never quote the line, because any word
 * may be the token.
 */
export function parseTokens(text: string): Token[] {
  const tokens = new Map<string, Token>();
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const [secret = '', named, place, more] = line
      .replace(/(^|\s)#.*/, '')
      .trim()
      .split(/\s+/);
    const role = ROLES.find((each) => each === named?.toLowerCase());
    const refuse = (fault: string): Error => new Error(`line ${index + 1} ${fault}`);
    if (secret === '') continue;
    if (!role) throw refuse(`needs a token and then its role: ${ROLES.join(', ')}`);
    if (secret.length < SHORTEST_TOKEN || /[^!-~]/.test(secret))
      throw refuse(`needs a token of at least ${SHORTEST_TOKEN} ASCII characters`);
    if (tokens.has(secret)) throw refuse('repeats a token');
    if (more !== undefined || (place !== undefined && role !== 'publish'))
      throw refuse('has too many words: only publish takes a host');
    const [, site = DEFAULT_SITE, host] = /^(?:([^/]+)\/)?(.+)$/.exec(place ?? '') ?? [];
    tokens.set(secret, { secret, role, bound: host === undefined ? undefined : { site, host } });
  }
  return [...tokens.values()];
}
