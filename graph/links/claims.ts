import { layer2 } from '../facts.js';
import { parseJsonObject } from '../json.js';
import { compareText, type EdgeFact, type GraphNode, isStale } from '../model.js';
import { Multimap } from '../multimap.js';
import type { Matcher, Verdict } from './matcher.js';

interface Claim {
  readonly bucket: string;
  /** The nodes of the verdict that can have only one peer. */
  readonly exclusiveEnds: readonly string[];
  readonly rank: number;
  readonly stale: boolean;
  /** Undefined for an ambiguous verdict, which only stands in the way of others. */
  readonly edge: EdgeFact | undefined;
}

function byStrength(a: Claim, b: Claim): number {
  return a.rank - b.rank || Number(a.stale) - Number(b.stale);
}

function edgeOf(type: string, verdict: Verdict): EdgeFact | undefined {
  if (verdict.kind !== 'pair') return undefined;
  const details = verdict.details && parseJsonObject(JSON.stringify(verdict.details));
  return layer2(type, verdict.parent.ID, verdict.child.ID, {
    ...details,
    MatchedBy: verdict.grounds.matchedBy,
  });
}

/** Weighs one matcher's verdicts against each other, across buckets. */
export class Claims {
  readonly #matcher: Matcher;
  readonly #byBucket = new Multimap<string, Claim>();
  readonly #byNode = new Multimap<string, Claim>();
  readonly #byEdge = new Multimap<string, Claim>();
  #contested = new Set<string>();
  #dirtyEdges = new Set<string>();

  constructor(matcher: Matcher) {
    this.#matcher = matcher;
  }

  replace(bucket: string, verdicts: readonly Verdict[]): void {
    for (const claim of this.#byBucket.get(bucket)) this.#file(claim, 'delete');
    for (const verdict of verdicts) {
      const nodes: readonly GraphNode[] =
        verdict.kind === 'pair' ? [verdict.parent, verdict.child] : verdict.nodes;
      const claim = {
        bucket,
        exclusiveEnds: nodes
          .filter((node) => this.#matcher.allowsManyPeers?.(node) !== true)
          .map((node) => node.ID),
        rank: verdict.grounds.rank,
        stale: nodes.some(isStale),
        edge: edgeOf(this.#matcher.name, verdict),
      };
      this.#file(claim, 'add');
    }
  }

  /** The IDs of the edges that may have come, gone or changed since the last call. */
  takeDirtyEdges(): Set<string> {
    const dirty = this.#dirtyEdges;
    for (const node of this.#contested)
      for (const { edge } of this.#byNode.get(node)) if (edge) dirty.add(edge.id);
    this.#contested = new Set();
    this.#dirtyEdges = new Set();
    return dirty;
  }

  /** The edge, if its best claim is the strongest at both of its ends. */
  upheld(edgeId: string): EdgeFact | undefined {
    const [best] = [...this.#byEdge.get(edgeId)].sort(
      (a, b) => byStrength(a, b) || compareText(a.bucket, b.bucket),
    );
    if (!best) return undefined;
    const isRival = (other: Claim): boolean => other.edge?.id !== edgeId && byStrength(other, best) <= 0;
    return best.exclusiveEnds.some((end) => [...this.#byNode.get(end)].some(isRival)) ? undefined : best.edge;
  }

  #file(claim: Claim, action: 'add' | 'delete'): void {
    this.#byBucket[action](claim.bucket, claim);
    for (const end of claim.exclusiveEnds) {
      this.#byNode[action](end, claim);
      this.#contested.add(end);
    }
    if (claim.edge) {
      this.#byEdge[action](claim.edge.id, claim);
      this.#dirtyEdges.add(claim.edge.id);
    }
  }
}
