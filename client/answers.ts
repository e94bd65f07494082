import { z } from 'zod';
import { type Chain, chainShape, type Finding, findingShape } from '../graph/model/collections.js';
import type { Json } from '../graph/util/json.js';
import type { GraphEdge, GraphNode, GraphSnapshot } from '../graph/model/elements.js';
import { edgeShape, nodeShape, parseSnapshot } from '../graph/model/snapshot-json.js';

/** The result types that a caller can request with a query's `as` option. */
export interface Answers {
  readonly nodes: GraphNode[];
  readonly edges: GraphEdge[];
  readonly graph: GraphSnapshot;
  readonly paths: (GraphNode | GraphEdge)[][];
  readonly chains: Chain[];
  readonly findings: Finding[];
  readonly values: Json[];
  readonly strings: string[];
  readonly number: number;
}

/** This schema accepts anything, because the value is already parsed JSON. */
const anyJson = z.custom<Json>();

const onlyNode = nodeShape.extend({ Parent: z.never().optional() });

export const ANSWER_READERS: { readonly [Kind in keyof Answers]: (json: unknown) => Answers[Kind] } = {
  nodes: (json) => z.array(onlyNode).parse(json),
  edges: (json) => z.array(edgeShape).parse(json),
  graph: parseSnapshot,
  paths: (json) => z.array(z.array(z.union([edgeShape, nodeShape]))).parse(json),
  chains: (json) => z.array(chainShape).parse(json),
  findings: (json) => z.array(findingShape).parse(json),
  values: (json) => z.array(anyJson).parse(json),
  strings: (json) => z.array(z.string()).parse(json),
  number: (json) => z.number().parse(json),
};
