import { compareText, type EdgeFact, type GraphNode, isStale } from '../model/elements.js';
import { edgeId } from '../model/ids.js';
import type { RecordStore } from '../store/record-store.js';
import type { NodeRecord } from '../store/records.js';
import { jsonEqual, parseJsonObject, withKeys } from '../util/json.js';
import { isSameList } from '../util/lists.js';
import { Multimap } from '../util/multimap.js';
import type { Matcher, Verdict } from './matcher.js';

/** The nodes that a matcher's best verdicts on a node could join. The parents come first. */
export interface Candidates {
  readonly type: string;
  readonly sides: readonly [readonly string[], readonly string[]];
}

/** One verdict of one bucket. */
export interface CandidateLink {
  readonly bucket: string;
  readonly rank: number;
  /** The first `parentCount` of these could be the parent, and the others the child. */
  readonly ends: readonly NodeRecord[];
  readonly parentCount: number;
  /** The ends that can have only one peer. */
  readonly exclusiveEnds: readonly NodeRecord[];
  /** The parent's host, which the edge shows as its own. */
  readonly host: string | undefined;
  /** An ambiguous verdict has no edge, and only blocks other candidates. */
  readonly edge: EdgeFact | undefined;
}

function hasStaleEnd({ ends }: CandidateLink): number {
  return Number(ends.some(({ node }) => node !== undefined && isStale(node)));
}

function byStrength(a: CandidateLink, b: CandidateLink): number {
  return a.rank - b.rank || (a.edge && a.edge.id === b.edge?.id ? 0 : hasStaleEnd(a) - hasStaleEnd(b));
}

function isSameCandidate(a: CandidateLink, b: CandidateLink | undefined): boolean {
  return (
    a.rank === b?.rank &&
    a.host === b.host &&
    a.parentCount === b.parentCount &&
    isSameList(a.ends, b.ends) &&
    isSameList(a.exclusiveEnds, b.exclusiveEnds) &&
    jsonEqual(a.edge?.metadata, b.edge?.metadata)
  );
}

/** Returns the candidates that no other beats. */
function strongest(all: Iterable<CandidateLink>, order = byStrength): CandidateLink[] {
  let equals: CandidateLink[] = [];
  for (const each of all) {
    const difference = equals[0] ? order(each, equals[0]) : -1;
    if (difference < 0) equals = [each];
    else if (difference === 0) equals.push(each);
  }
  return equals;
}

function isOnePair(all: readonly CandidateLink[]): boolean {
  return all.every(({ edge }) => edge !== undefined && edge.id === all[0]?.edge?.id);
}

function sidesOf({ ends, parentCount }: CandidateLink): Candidates['sides'] {
  const ids = ends.map(({ id }) => id);
  return [ids.slice(0, parentCount), ids.slice(parentCount)];
}

/** Weighs one matcher's verdicts against each other, across buckets. */
export class CandidateLinks {
  readonly #matcher: Matcher;
  readonly #store: RecordStore;
  readonly #byNode = new Multimap<NodeRecord, CandidateLink>();
  readonly #byEdge = new Multimap<string, CandidateLink>();
  /** The nodes whose candidates have changed, each with the ID of the one link that was its candidate before. */
  readonly #contested = new Map<NodeRecord, string | undefined>();
  /** The nodes at which rival candidates have the best rank, so that staleness decides between them. */
  readonly #tied = new Set<NodeRecord>();
  readonly #dirtyEdges = new Set<string>();

  constructor(matcher: Matcher, store: RecordStore) {
    this.#matcher = matcher;
    this.#store = store;
  }

  /** Returns `former` itself if the verdicts say the same. */
  of(
    bucket: string,
    verdicts: readonly Verdict[],
    former: readonly CandidateLink[],
  ): readonly CandidateLink[] {
    const all = verdicts.map((verdict) => this.#candidateOf(bucket, verdict));
    const isSame =
      all.length === former.length && all.every((each, index) => isSameCandidate(each, former[index]));
    return isSame ? former : all;
  }

  replace(before: readonly CandidateLink[], after: readonly CandidateLink[]): void {
    for (const candidate of before) this.#file(candidate, 'delete');
    for (const candidate of after) this.#file(candidate, 'add');
  }

  reviewTies(): void {
    for (const record of this.#tied) this.#contested.set(record, undefined);
  }

  /** Adds the IDs of the links that may have changed to `links`, and reports each node whose candidates may have. */
  takeChanges(links: string[], onNewCandidates: (record: NodeRecord) => void): void {
    if (this.#contested.size + this.#dirtyEdges.size === 0) return;
    this.#contested.forEach((before, record) => {
      const all = this.#byNode.get(record);
      for (const { edge } of all) if (edge) this.#dirtyEdges.add(edge.id);
      const best = strongest(all, (a, b) => a.rank - b.rank);
      if (best.length > 1 && !isOnePair(best)) this.#tied.add(record);
      else if (this.#tied.size > 0) this.#tied.delete(record);
      if (before === undefined || before !== this.#onlyPairAt(record)) onNewCandidates(record);
    });
    for (const id of this.#dirtyEdges) links.push(id);
    this.#contested.clear();
    this.#dirtyEdges.clear();
  }

  candidatesAt(record: NodeRecord): Candidates | undefined {
    const all = this.#byNode.get(record);
    if (all.size === 0 || this.#matcher.relation !== undefined) return undefined;
    const equals = strongest(all);
    const side = (index: 0 | 1): string[] =>
      [...new Set(equals.flatMap((each) => sidesOf(each)[index]))].sort();
    const [first] = equals;
    const isOne = first !== undefined && (equals.length === 1 || isOnePair(equals));
    return { type: this.#matcher.name, sides: isOne ? sidesOf(first) : [side(0), side(1)] };
  }

  /** The IDs of the candidate links at a node that can have only one peer. */
  edgesAt(record: NodeRecord): string[] {
    return [...this.#byNode.get(record)].flatMap(({ edge }) => edge?.id ?? []);
  }

  /** Returns the link, if its best verdict is the strongest at both of its ends. */
  upheld(id: string): EdgeFact | undefined {
    if (this.#byEdge.size === 0) return undefined;
    let best: CandidateLink | undefined;
    for (const each of this.#byEdge.get(id))
      if (!best || (each.rank - best.rank || compareText(each.bucket, best.bucket)) < 0) best = each;
    if (!best) return undefined;
    for (const end of best.exclusiveEnds)
      for (const other of this.#byNode.get(end))
        if (other.edge?.id !== id && byStrength(other, best) <= 0) return undefined;
    return best.edge;
  }

  #onlyPairAt(record: NodeRecord): string | undefined {
    if (this.#tied.size > 0 && this.#tied.has(record)) return undefined;
    const equals = strongest(this.#byNode.get(record));
    return isOnePair(equals) ? equals[0]?.edge?.id : undefined;
  }

  #candidateOf(bucket: string, verdict: Verdict): CandidateLink {
    const matcher = this.#matcher;
    const isPair = verdict.kind === 'pair';
    const parents = isPair ? [verdict.parent] : [...new Set(verdict.parents ?? verdict.nodes.slice(0, 1))];
    const nodes = isPair ? [verdict.parent, verdict.child] : [...new Set([...parents, ...verdict.nodes])];
    const ends = nodes.map((node) => this.#recordOf(node));
    const isExclusive = (_: NodeRecord, index: number): boolean =>
      nodes[index] === undefined || matcher.allowsManyPeers?.(nodes[index]) !== true;
    return {
      bucket,
      rank: verdict.grounds.rank,
      ends,
      parentCount: parents.length,
      exclusiveEnds: matcher.allowsManyPeers ? ends.filter(isExclusive) : ends,
      host: nodes[0]?.Host,
      edge: isPair ? this.#edgeOf(verdict) : undefined,
    };
  }

  #recordOf({ ID }: GraphNode): NodeRecord {
    const record = this.#store.nodes.get(ID);
    if (!record?.node) throw new TypeError(`judge() named the node ${ID}, which is not in the graph`);
    return record;
  }

  #edgeOf({ parent, child, grounds, details }: Extract<Verdict, { kind: 'pair' }>): EdgeFact {
    const { name, relation } = this.#matcher;
    const basics = {
      MatchedBy: grounds.matchedBy,
      RelationType: relation ?? 'layer2',
      Type: relation === undefined ? name : undefined,
    };
    const metadata = details ? withKeys(parseJsonObject(JSON.stringify(details)), basics) : basics;
    return { id: edgeId(name, parent.ID, child.ID), parent: parent.ID, child: child.ID, metadata };
  }

  #file(candidate: CandidateLink, action: 'add' | 'delete'): void {
    for (const end of candidate.exclusiveEnds) {
      if (!this.#contested.has(end)) this.#contested.set(end, this.#onlyPairAt(end));
      this.#byNode[action](end, candidate);
    }
    if (!candidate.edge) return;
    this.#byEdge[action](candidate.edge.id, candidate);
    this.#dirtyEdges.add(candidate.edge.id);
  }
}
