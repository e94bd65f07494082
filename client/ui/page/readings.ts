import { catchError, defer, EMPTY, type Observable, repeat } from 'rxjs';
import { z } from 'zod';
import { type Chain, chainShape, type Finding, findingShape } from '../../../graph/model/collections.js';
import type { JsonObject } from '../../../graph/util/json.js';
import type { Details } from '../../../graph/view/details.js';
import type { Source } from '../sources.js';
import type { Address } from './address.js';

// What the page reads besides the drawing. A subscription to the chains would send them all, so it asks again and again.

const AGAIN_MS = 1000;
const MOST_LISTED = 100;
const MOST_CHAINS_OF_A_FINDING = 4;

export interface Listed<Entry> {
  readonly first: readonly Entry[];
  readonly count: number;
}

export interface Lists {
  readonly findings: Listed<Finding>;
  /** Those that are not up come first. */
  readonly chains: Listed<Chain>;
  /** The names of stale hosts and clusters, or else of stale VPPs. */
  readonly stale: Listed<string>;
}

export type Chosen =
  | { readonly kind: 'finding'; readonly finding: Finding; readonly chains: readonly Chain[] }
  | { readonly kind: 'chain'; readonly chain: Chain; readonly findings: readonly Finding[] }
  | { readonly kind: 'element'; readonly details: Details }
  | { readonly kind: 'gone'; readonly what: string };

/** A read that fails is tried again. The drawing tells of an outage. */
export function repeatedly<Value>(isLive: boolean, read: () => Promise<Value>): Observable<Value> {
  const once = defer(read).pipe(catchError(() => EMPTY));
  return isLive ? once.pipe(repeat({ delay: AGAIN_MS })) : once;
}

async function ask<Entry>(
  source: Source,
  shape: z.ZodType<Entry>,
  gremlin: string,
  params: JsonObject = {},
): Promise<Entry[]> {
  return z.array(shape).parse(await source.query(gremlin, { params }));
}

async function listed<Entry>(
  source: Source,
  shape: z.ZodType<Entry>,
  gremlin: string,
): Promise<Listed<Entry>> {
  const first = await ask(source, shape, `${gremlin}.Limit(${MOST_LISTED})`);
  return {
    first,
    count:
      first.length < MOST_LISTED ? first.length : z.number().parse(await source.query(`${gremlin}.Count()`)),
  };
}

export async function readLists(source: Source): Promise<Lists> {
  const staleOf = (types: string): Promise<Listed<string>> =>
    listed(
      source,
      z.coerce.string(),
      `G.V().Has('Type', Within(${types})).Has('Stale', true).Values('Name')`,
    );
  const [findings, faulty, healthy, staleHosts] = await Promise.all([
    listed(source, findingShape, 'G.Findings()'),
    listed(source, chainShape, "G.Chains().Has('State', NE('UP'))"),
    listed(source, chainShape, "G.Chains().Has('State', 'UP')"),
    staleOf("'host', 'cluster'"),
  ]);
  const chains = {
    first: [...faulty.first, ...healthy.first].slice(0, MOST_LISTED),
    count: faulty.count + healthy.count,
  };
  return { findings, chains, stale: staleHosts.count > 0 ? staleHosts : await staleOf("'vpp'") };
}

function unique<Entry extends Chain | Finding>(entries: readonly Entry[]): Entry[] {
  return [...new Map(entries.map((entry) => [entry.ID, entry])).values()];
}

async function readFinding(source: Source, id: string): Promise<Chosen> {
  const [finding] = await ask(source, findingShape, "G.Findings().Has('ID', $id)", { id });
  if (!finding) return { kind: 'gone', what: 'This finding has cleared, or is yet to be raised.' };
  const ends = await Promise.all(finding.Nodes.slice(0, 2).map((end) => source.details(end)));
  return {
    kind: 'finding',
    finding,
    chains: unique(ends.flatMap((end) => end?.Chains ?? [])).slice(0, MOST_CHAINS_OF_A_FINDING),
  };
}

async function readChain(source: Source, id: string): Promise<Chosen> {
  const [chain] = await ask(source, chainShape, "G.Chains().Has('ID', $id)", { id });
  if (!chain) return { kind: 'gone', what: 'This chain is no longer in the graph.' };
  const findings = await ask(source, findingShape, "G.Findings().Has('Nodes', Within($ids))", {
    ids: chain.Nodes,
  });
  return { kind: 'chain', chain, findings };
}

export async function readChosen(
  source: Source,
  { finding, chain, select }: Address,
): Promise<Chosen | undefined> {
  if (finding !== '') return readFinding(source, finding);
  if (chain !== '') return readChain(source, chain);
  if (select === '') return undefined;
  const details = await source.details(select);
  return details
    ? { kind: 'element', details }
    : { kind: 'gone', what: 'This is not in the graph that is shown.' };
}

export function nodesToLight(chosen: Chosen | undefined): readonly string[] {
  if (chosen?.kind === 'chain') return chosen.chain.Nodes;
  return chosen?.kind === 'finding'
    ? [...new Set([chosen.finding, ...chosen.chains].flatMap(({ Nodes }) => Nodes))]
    : [];
}
