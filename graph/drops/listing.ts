import { compareText, type GraphNode, isDown, isStale } from '../model/elements.js';
import type { WithCounters } from '../store/counters.js';
import type { GraphReader } from '../store/store.js';
import { Traversal } from '../traversal/traversal.js';
import { member, textOf } from '../util/json.js';
import { releaseOf } from '../util/release.js';
import { dropRatesOf, type Drops, worstDropFirst } from './model.js';
import { reasonOf } from './reasons.js';

const FIRST_RELEASE_WITH_COUNTERS = '20.09';

function whyUnread(vpp: GraphNode, traversal: Traversal): string | undefined {
  if (isStale(vpp)) return 'it is stale';
  const release = releaseOf(textOf(vpp.Metadata.Version));
  if (release !== undefined && release < FIRST_RELEASE_WITH_COUNTERS)
    return `the counters of VPP before ${FIRST_RELEASE_WITH_COUNTERS} cannot be read`;
  const { Sidecars } = traversal.owner(vpp)?.Metadata ?? {};
  return Sidecars !== undefined && member(vpp.Metadata.Evidence, 'Netns') === undefined
    ? 'a sidecar cannot read counters'
    : undefined;
}

export interface DropsOptions {
  readonly at: number;
  readonly withCounters: WithCounters;
  /** Says why a VPP has no counters, where the graph does not show why. */
  readonly otherwiseUnread: string;
}

/** Lists the drops of all running VPPs. */
export function dropsIn(graph: GraphReader, { at, withCounters, otherwiseUnread }: DropsOptions): Drops {
  const traversal = new Traversal(graph);
  const found: Drops = { At: at, Drops: [], Read: 0, Unread: [] };
  for (const vpp of traversal.find('Type', 'vpp')) {
    if (isDown(vpp)) continue;
    const place = { Node: vpp.ID, Name: traversal.title(vpp), Host: vpp.Host };
    const rates = isStale(vpp) ? undefined : dropRatesOf(withCounters(vpp));
    if (rates) found.Read++;
    else found.Unread.push({ ...place, Reason: whyUnread(vpp, traversal) ?? otherwiseUnread });
    for (const rate of rates ?? []) {
      const { meaning, cause } = reasonOf(rate.Counter);
      found.Drops.push({ ...place, ...rate, Meaning: meaning, Cause: cause });
    }
  }
  found.Drops.sort((a, b) => worstDropFirst(a, b) || compareText(a.Name, b.Name));
  found.Unread.sort((a, b) => compareText(a.Name, b.Name));
  return found;
}
