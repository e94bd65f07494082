import type { Matcher, Verdict } from '../../../../graph/links/matcher.js';
import { compareText, type EdgeFact, type GraphNode, isStale } from '../../../../graph/model/elements.js';
import { edgeId } from '../../../../graph/model/ids.js';
import { jsonEqual, parseJsonObject, withKeys } from '../../../../graph/util/json.js';
import { isSameList } from '../../../../graph/util/lists.js';
import { Multimap } from '../../../../graph/util/multimap.js';

/** The nodes that a matcher's best verdicts on a node could join. The parents come first. */
export interface Candidates {
  readonly type: string;
  readonly sides: readonly [readonly string[], readonly string[]];
}

interface Claim {
  readonly sides: Candidates['sides'];
  readonly bucket: string;
  /** The nodes of the verdict that can have only one peer. */
  readonly exclusiveEnds: readonly string[];
  readonly rank: number;
  readonly stale: boolean;
  /** The parent's, which the edge shows as its own. */
  readonly host: string | undefined;
  /** Undefined for an ambiguous verdict, which only stands in the way of others. */
  readonly edge: EdgeFact | undefined;
}

function byStrength(a: Claim, b: Claim): number {
  return a.rank - b.rank || Number(a.stale) - Number(b.stale);
}

function edgeOf({ name, relation }: Matcher, verdict: Verdict): EdgeFact | undefined {
  if (verdict.kind !== 'pair') return undefined;
  const [parent, child] = [verdict.parent.ID, verdict.child.ID];
  const basics = {
    MatchedBy: verdict.grounds.matchedBy,
    RelationType: relation ?? 'layer2',
    Type: relation === undefined ? name : undefined,
  };
  const metadata = verdict.details
    ? withKeys(parseJsonObject(JSON.stringify(verdict.details)), basics)
    : basics;
  return { id: edgeId(name, parent, child), parent, child, metadata };
}

function isSameClaim(a: Claim, b: Claim): boolean {
  return (
    byStrength(a, b) === 0 &&
    a.host === b.host &&
    isSameList(a.sides[0], b.sides[0]) &&
    isSameList(a.sides[1], b.sides[1]) &&
    isSameList(a.exclusiveEnds, b.exclusiveEnds) &&
    jsonEqual(a.edge?.metadata, b.edge?.metadata)
  );
}

/** The claims that none beats. */
function strongest(claims: Iterable<Claim>): Claim[] {
  let equals: Claim[] = [];
  for (const claim of claims) {
    const order = equals[0] ? byStrength(claim, equals[0]) : -1;
    if (order < 0) equals = [claim];
    else if (order === 0) equals.push(claim);
  }
  return equals;
}

function sidesOf(verdict: Verdict): Candidates['sides'] {
  if (verdict.kind === 'pair') return [[verdict.parent.ID], [verdict.child.ID]];
  const parents = new Set((verdict.parents ?? verdict.nodes.slice(0, 1)).map(({ ID }) => ID));
  return [[...parents], verdict.nodes.map(({ ID }) => ID).filter((id) => !parents.has(id))];
}

function isOnePair(claims: readonly Claim[]): boolean {
  return claims.every(({ edge }) => edge !== undefined && edge.id === claims[0]?.edge?.id);
}

/** Weighs one matcher's verdicts against each other, across buckets. */
export class Claims {
  readonly #matcher: Matcher;
  readonly #byBucket = new Multimap<string, Claim>();
  readonly #byNode = new Multimap<string, Claim>();
  readonly #byEdge = new Multimap<string, Claim>();
  /** The nodes whose claims have changed, each with the one pair that was its candidate before, if there was one. */
  readonly #contested = new Map<string, EdgeFact | undefined>();
  readonly #dirtyEdges = new Set<string>();

  constructor(matcher: Matcher) {
    this.#matcher = matcher;
  }

  replace(bucket: string, verdicts: readonly Verdict[]): void {
    const former = [...this.#byBucket.get(bucket)];
    const claims = Array.from(verdicts, (verdict) => this.#claimOf(bucket, verdict));
    const isUnchanged = (claim: Claim, index: number): boolean =>
      former[index] !== undefined && isSameClaim(claim, former[index]);
    if (claims.length === former.length && claims.every(isUnchanged)) return;
    for (const claim of former) this.#file(claim, 'delete');
    for (const claim of claims) this.#file(claim, 'add');
  }

  /** The IDs of the edges that may have come, gone or changed since the last call. The nodes whose candidates may have go into `rejudged`. */
  takeDirty(rejudged: Set<string>): readonly string[] {
    if (this.#contested.size + this.#dirtyEdges.size === 0) return [];
    this.#contested.forEach((before, node) => {
      for (const { edge } of this.#byNode.get(node)) if (edge) this.#dirtyEdges.add(edge.id);
      if (!before || before.id !== this.#onlyPairAt(node)?.id) rejudged.add(node);
    });
    const edges = [...this.#dirtyEdges];
    this.#contested.clear();
    this.#dirtyEdges.clear();
    return edges;
  }

  candidatesAt(node: string): Candidates | undefined {
    const claims = this.#byNode.get(node);
    if (claims.size === 0 || this.#matcher.relation !== undefined) return undefined;
    const equals = strongest(claims);
    const side = (index: 0 | 1): string[] => [...new Set(equals.flatMap(({ sides }) => sides[index]))].sort();
    const [first] = equals;
    const isOne = first !== undefined && (equals.length === 1 || isOnePair(equals));
    return { type: this.#matcher.name, sides: isOne ? first.sides : [side(0), side(1)] };
  }

  /** The IDs of the edges that are claimed at a node which can have only one peer. */
  edgesAt(node: string): string[] {
    return [...this.#byNode.get(node)].flatMap(({ edge }) => edge?.id ?? []);
  }

  /** The edge, if its best claim is the strongest at both of its ends. */
  upheld(id: string): EdgeFact | undefined {
    let best: Claim | undefined;
    for (const claim of this.#byEdge.get(id))
      if (!best || (byStrength(claim, best) || compareText(claim.bucket, best.bucket)) < 0) best = claim;
    if (!best) return undefined;
    for (const end of best.exclusiveEnds)
      for (const other of this.#byNode.get(end))
        if (other.edge?.id !== id && byStrength(other, best) <= 0) return undefined;
    return best.edge;
  }

  #onlyPairAt(node: string): EdgeFact | undefined {
    const equals = strongest(this.#byNode.get(node));
    return isOnePair(equals) ? equals[0]?.edge : undefined;
  }

  #claimOf(bucket: string, verdict: Verdict): Claim {
    const matcher = this.#matcher;
    const nodes: readonly GraphNode[] =
      verdict.kind === 'pair' ? [verdict.parent, verdict.child] : verdict.nodes;
    return {
      bucket,
      sides: sidesOf(verdict),
      exclusiveEnds: nodes.filter((node) => matcher.allowsManyPeers?.(node) !== true).map((node) => node.ID),
      rank: verdict.grounds.rank,
      stale: nodes.some(isStale),
      host: nodes[0]?.Host,
      edge: edgeOf(matcher, verdict),
    };
  }

  #file(claim: Claim, action: 'add' | 'delete'): void {
    this.#byBucket[action](claim.bucket, claim);
    for (const end of claim.exclusiveEnds) {
      if (!this.#contested.has(end)) this.#contested.set(end, this.#onlyPairAt(end));
      this.#byNode[action](end, claim);
    }
    if (claim.edge) {
      this.#byEdge[action](claim.edge.id, claim);
      this.#dirtyEdges.add(claim.edge.id);
    }
  }
}
