import { layer2 } from '../facts.js';
import { parseJsonObject } from '../json.js';
import { compareText, type EdgeFact, type GraphNode, isStale } from '../model.js';
import { Multimap } from '../multimap.js';
import type { Matcher, Verdict } from './matcher.js';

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
  /** Undefined for an ambiguous verdict, which only stands in the way of others. */
  readonly edge: EdgeFact | undefined;
}

function byStrength(a: Claim, b: Claim): number {
  return a.rank - b.rank || Number(a.stale) - Number(b.stale);
}

function edgeOf({ name, relation }: Matcher, verdict: Verdict): EdgeFact | undefined {
  if (verdict.kind !== 'pair') return undefined;
  const details = verdict.details && parseJsonObject(JSON.stringify(verdict.details));
  const link = layer2(name, verdict.parent.ID, verdict.child.ID, {
    ...details,
    MatchedBy: verdict.grounds.matchedBy,
  });
  return relation === undefined
    ? link
    : { ...link, metadata: { ...link.metadata, RelationType: relation, Type: undefined } };
}

function sidesOf(verdict: Verdict): Candidates['sides'] {
  if (verdict.kind === 'pair') return [[verdict.parent.ID], [verdict.child.ID]];
  const parents = new Set((verdict.parents ?? verdict.nodes.slice(0, 1)).map(({ ID }) => ID));
  return [[...parents], verdict.nodes.map(({ ID }) => ID).filter((id) => !parents.has(id))];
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
        sides: sidesOf(verdict),
        exclusiveEnds: nodes
          .filter((node) => this.#matcher.allowsManyPeers?.(node) !== true)
          .map((node) => node.ID),
        rank: verdict.grounds.rank,
        stale: nodes.some(isStale),
        edge: edgeOf(this.#matcher, verdict),
      };
      this.#file(claim, 'add');
    }
  }

  /** The IDs of the edges that may have come, gone or changed since the last call, and of the nodes whose claims have. */
  takeDirty(): { readonly edges: Set<string>; readonly nodes: Set<string> } {
    const [edges, nodes] = [this.#dirtyEdges, this.#contested];
    for (const node of nodes) for (const id of this.edgesAt(node)) edges.add(id);
    this.#contested = new Set();
    this.#dirtyEdges = new Set();
    return { edges, nodes };
  }

  candidatesAt(node: string): Candidates | undefined {
    const claims = [...this.#byNode.get(node)].sort(byStrength);
    const [best] = claims;
    if (!best || this.#matcher.relation !== undefined) return undefined;
    const equals = claims.filter((claim) => byStrength(claim, best) === 0);
    const side = (index: 0 | 1): string[] => [...new Set(equals.flatMap(({ sides }) => sides[index]))].sort();
    return { type: this.#matcher.name, sides: equals.length === 1 ? best.sides : [side(0), side(1)] };
  }

  /** The IDs of the edges that are claimed at a node which can have only one peer. */
  edgesAt(node: string): string[] {
    return [...this.#byNode.get(node)].flatMap(({ edge }) => edge?.id ?? []);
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
