import type { Flow } from '../acls/verdict.js';
import { BUILT_IN_KINDS } from '../kinds/table.js';
import type { Finding } from '../model/collections.js';
import type { GraphNode } from '../model/elements.js';
import type { KindTable } from '../model/kinds.js';
import type { WithCounters } from '../store/counters.js';
import type { GraphReader } from '../store/store.js';
import { Traversal } from '../traversal/traversal.js';
import type { Inquire, Reply } from './agent-rpc.js';
import { endCalled } from './end.js';
import type { Path } from './model.js';
import { packetOf } from './packet.js';
import { walkRoundTrip } from './round-trip.js';
import { receive, routeOn, send } from './routing.js';

export interface PathOptions {
  /** All findings, including held and muted ones. */
  readonly findings: readonly Finding[];
  /**
   * Set this if the graph is live. The VPPs on the path are then read again, so that the verdict does not wait for their
   * next poll, and this gives the findings that follow.
   */
  readonly latestFindings?: (() => readonly Finding[]) | undefined;
  /** The Kubernetes namespace of pods that are named without one. */
  readonly namespace?: string | undefined;
  /** Looks up routes and other live state. Without it every routed hop is unknown. */
  readonly inquire?: Inquire | undefined;
  /** The packet to evaluate ACLs with. Without it a hop that has an ACL is unknown. */
  readonly flow?: Flow | undefined;
  /** The size of the IP packet in bytes, which may not be fragmented. Without it the packet fits every MTU. */
  readonly size?: number | undefined;
  /** Adds the counters, if the graph's nodes do not hold them already. */
  readonly withCounters?: WithCounters | undefined;
  /** The default is the built-in kinds. */
  readonly kinds?: KindTable | undefined;
}

/** A changed VPP may send the packet to others, which are read in the next round. */
const MAX_ROUNDS = 3;

const nobodyToAsk: Inquire = () =>
  Promise.resolve({ kind: 'unknown', reason: 'a saved graph has nobody to ask' });

/** Lists the VPPs that a path passes. */
function vppsOn({ Forward, Back }: Pick<Path, 'Forward' | 'Back'>, traversal: Traversal): string[] {
  const hops = [...Forward.Hops, ...Back.Hops].flatMap((hop) => [hop, ...(hop.Underlay ?? [])]);
  const nodes = hops.flatMap(({ Node }) => traversal.node(Node) ?? []);
  const owners = nodes.flatMap((node) => traversal.owner(node) ?? []);
  return owners.filter(({ Metadata }) => Metadata.Type === 'vpp').map(({ ID }) => ID);
}

/** Traces the path between two ends, and back. Rejects with a NameError if a name is unknown or ambiguous. */
export async function tracePath(
  from: string,
  to: string,
  graph: GraphReader,
  options: PathOptions,
): Promise<Path> {
  const { flow, size, namespace, latestFindings, inquire: ask = nobodyToAsk } = options;
  const { withCounters = (node: GraphNode): GraphNode => node } = options;
  // A traversal keeps the edges that it has read, so each trace of a live graph gets a new one.
  const traverse = (): Traversal =>
    new Traversal(graph, undefined, new Map(), options.kinds ?? BUILT_IN_KINDS);
  const replies = new Map<string, Map<string, Promise<Reply>>>();
  const inquire: Inquire = (question) => {
    const [known, key] = [
      replies.get(question.owner) ?? new Map<string, Promise<Reply>>(),
      JSON.stringify(question),
    ];
    const reply = known.get(key) ?? ask(question);
    replies.set(question.owner, known.set(key, reply));
    return reply;
  };
  const trace = (): ReturnType<typeof walkRoundTrip> => {
    const [traversal, findings, notes] = [
      traverse(),
      latestFindings?.() ?? options.findings,
      new Set<string>(),
    ];
    const [a, b] = [endCalled(from, traversal, namespace), endCalled(to, traversal, namespace, true)];
    return walkRoundTrip(a, b, packetOf({ flow, size }), {
      traversal,
      findings,
      inquire,
      withCounters,
      notes,
      send,
      receive,
      route: routeOn,
    });
  };
  const refreshed = new Set<string>();
  let found = await trace();
  for (let round = 1; latestFindings && round <= MAX_ROUNDS; round++) {
    const owners = [...new Set(vppsOn(found, traverse()))].filter((owner) => !refreshed.has(owner));
    if (owners.length === 0) break;
    await Promise.all(
      owners.map(async (owner) => {
        refreshed.add(owner);
        const reply = await ask({ kind: 'refresh', owner });
        if (reply.kind === 'refresh' && reply.hasChanged) replies.delete(owner);
      }),
    );
    found = await trace();
  }
  return { From: from, To: to, ...found };
}
