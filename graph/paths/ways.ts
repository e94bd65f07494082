import { mayDrop, unknown } from './judgement.js';
import type { Walk } from './walk.js';

/** At most this many ways are followed, and only at the first place of a walk that has several. */
const MAX_WAYS = 4;

export interface Ways<Way> {
  readonly known: readonly [Way, ...Way[]];
  readonly count: number;
  /** What they are, in the plural, and what they lead to. */
  readonly noun: string;
  readonly goal: string;
  readonly isTransit: boolean;
}

/** Where flows are spread over several ways, the packet passes only if it does on each, since its hash is not known. */
export async function followEach<Way>(
  walk: Walk,
  { known, count, noun, goal, isTransit }: Ways<Way>,
  follow: (walk: Walk, way: Way) => Promise<void>,
): Promise<void> {
  const [first] = known;
  if (count === 1) return follow(walk, first);
  if (known.length !== count || count > MAX_WAYS || walk.lookUps.has('balanced')) {
    if (isTransit) walk.amend(unknown(`its route has ${count} ${noun}, of which one is followed`));
    else walk.assumptions.add(`each of the ${count} ${noun} to ${goal} works as the first does`);
    return follow(walk, first);
  }
  walk.lookUps.set('balanced', '');
  const forks = known.map((way) => ({ way, fork: walk.fork() }));
  for (const { way, fork } of forks) await follow(fork, way);
  const failed = forks.filter(({ fork }) => fork.way.Verdict === 'DROP');
  const working = forks.filter((each) => !failed.includes(each));
  const chosen = working.find(({ fork }) => fork.way.Verdict === 'UNKNOWN') ?? working[0];
  await follow(walk, chosen?.way ?? first);
  for (const { fork } of working)
    if (fork.narrowest) walk.narrow(fork.narrowest.bytes, fork.narrowest.node, 0);
  const lost = failed[0]?.fork.lastHop;
  if (lost && chosen)
    walk.amend(
      mayDrop(
        `${failed.length} of the ${count} ${noun} to ${goal} lose their share of the flows, at ${lost.Name}: ${lost.Note ?? ''}`,
      ),
    );
}
