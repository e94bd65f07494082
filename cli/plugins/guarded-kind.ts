import type { KindTraits } from '../../graph/model/kinds.js';
import { messageOf } from '../../graph/util/errors.js';
import type { Logger } from '../../graph/util/logger.js';

/**
 * The engine, the built-in rules and the views call a kind's traits, and must not fail with a plugin. So a call that
 * throws, or gives another type, counts as if the trait were absent, and is logged once. The traits that only `path`
 * calls are left alone: to ignore their errors could pass a packet that is dropped.
 */
export function guarded(kind: KindTraits, logger: Logger): KindTraits {
  const reported = new Set<string>();
  function guard<Args extends unknown[], Result>(
    trait: string,
    call: (...args: Args) => Result | undefined,
    fallback: Result,
    type: string = typeof fallback,
  ): (...args: Args) => Result {
    return (...args) => {
      try {
        const result = call(...args) ?? undefined;
        if (result === undefined) return fallback;
        if (typeof result === type && !Number.isNaN(result)) return result;
        throw new TypeError(`it must give a ${type}`);
      } catch (error) {
        if (reported.size < reported.add(trait).size)
          logger.warn(
            `${trait} of the kind ${kind.name} failed, and is ignored where it does: ${messageOf(error)}`,
          );
        return fallback;
      }
    };
  }
  const { tunnel } = kind;
  return {
    ...kind,
    ...(kind.recognizes && { recognizes: guard('recognizes', (node) => kind.recognizes?.(node), false) }),
    ...(tunnel && {
      tunnel: {
        ...tunnel,
        overheadBytes: guard('overheadBytes', (node) => tunnel.overheadBytes(node), 0),
        hasUnreadPeers: guard('hasUnreadPeers', (node) => tunnel.hasUnreadPeers?.(node), false),
      },
    }),
    lacksLink: guard('lacksLink', (...args) => kind.lacksLink?.(...args), false),
    explainsDown: guard('explainsDown', (...args) => kind.explainsDown?.(...args), false),
    countsReceived: guard('countsReceived', (...args) => kind.countsReceived?.(...args), true),
    dropsByDesign: guard('dropsByDesign', (...args) => kind.dropsByDesign?.(...args), false),
    downRemedy: guard('downRemedy', (node) => kind.downRemedy?.(node), undefined, 'string'),
    caption: guard('caption', (node) => kind.caption?.(node), undefined, 'string'),
    linkCaption: guard('linkCaption', (link) => kind.linkCaption?.(link), undefined, 'string'),
  };
}
