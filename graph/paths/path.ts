import type { Flow } from '../acls/verdict.js';
import { BUILT_IN_KINDS } from '../kinds/table.js';
import type { Finding } from '../model/collections.js';
import type { GraphNode } from '../model/elements.js';
import type { KindTable } from '../model/kinds.js';
import type { WithCounters } from '../store/counters.js';
import type { GraphReader } from '../store/store.js';
import { UnicastTraversal } from './bridging.js';
import { noteEndAcls } from './end-acls.js';
import { canSendTo, type End, endCalled } from './end.js';
import type { Inquire, Reply } from './agent-rpc.js';
import type { PathContext } from './judgement.js';
import { traceLeg } from './leg.js';
import { type Path, type Way, worstOf } from './model.js';

export interface PathOptions {
  /** All findings, including held and muted ones. */
  readonly findings: readonly Finding[];
  /** The Kubernetes namespace of pods that are named without one. */
  readonly namespace?: string | undefined;
  /** Looks up routes and other live state. Without it every routed hop is unknown. */
  readonly inquire?: Inquire | undefined;
  /** The packet to evaluate ACLs with. Without it a hop that has an ACL is unknown. */
  readonly flow?: Flow | undefined;
  /** Adds the counters, if the graph's nodes do not hold them already. */
  readonly withCounters?: WithCounters | undefined;
  /** The default is the built-in kinds. */
  readonly kinds?: KindTable | undefined;
}

const nobodyToAsk: Inquire = () =>
  Promise.resolve({ kind: 'unknown', reason: 'a saved graph has nobody to ask' });

/** The return leg traces the reply, which has the request's two addresses swapped. */
async function traceRoundTrip(from: End, to: End, context: PathContext): Promise<[Way, Way]> {
  const { leg, source, destination, sessions } = await traceLeg(from, to, context);
  const sought = source !== undefined && from.addresses.includes(source) ? [source] : from.addresses;
  const addresses = sought.filter((address) => destination === undefined || canSendTo(address, destination));
  const back = await traceLeg(
    { ...to, source: destination ?? to.source },
    { ...from, addresses },
    { ...context, request: { sessions, hasArrived: leg.Verdict === 'PASS' } },
  );
  await noteEndAcls({ leg, source, destination, sessions }, from, to, context);
  return [leg, back.leg];
}

/** Traces the path between two ends, and back. Rejects with a NameError if a name is unknown or ambiguous. */
export async function tracePath(
  from: string,
  to: string,
  graph: GraphReader,
  options: PathOptions,
): Promise<Path> {
  const [traversal, notes, replies] = [
    new UnicastTraversal(graph, undefined, undefined, options.kinds ?? BUILT_IN_KINDS),
    new Set<string>(),
    new Map<string, Promise<Reply>>(),
  ];
  const inquire: Inquire = (question) => {
    const reply = replies.get(JSON.stringify(question)) ?? (options.inquire ?? nobodyToAsk)(question);
    replies.set(JSON.stringify(question), reply);
    return reply;
  };
  const { findings, flow, withCounters = (node: GraphNode): GraphNode => node } = options;
  const context = { traversal, findings, inquire, withCounters, notes, flow };
  const [a, b] = [endCalled(from, traversal, options.namespace), endCalled(to, traversal, options.namespace)];
  const [Forward, Back] = await traceRoundTrip(a, b, context);
  return {
    From: from,
    To: to,
    Verdict: worstOf([Forward.Verdict, Back.Verdict]),
    Forward,
    Back,
    Notes: [...notes],
  };
}
