export { addressesOf, canonicalAddress } from './addresses.js';
export { type Coverage, type HostCoverage, hostsCovered, type VppCoverage } from './coverage.js';
export { crossConnect, layer2, ownership } from './facts.js';
export { childId, edgeId, hostId, interfaceId } from './ids.js';
export type { IndexName, NodeLookup } from './indexes.js';
export type { Json, JsonObject } from './json.js';
export { afPacketMatcher } from './links/af-packet.js';
export {
  type Grounds,
  hostKey,
  isKeyOfKind,
  type Matcher,
  matchKey,
  onePair,
  type Verdict,
} from './links/matcher.js';
export { memifMatcher } from './links/memif.js';
export { tapMatcher } from './links/tap.js';
export { vethMatcher } from './links/veth.js';
export { vxlanMatcher } from './links/vxlan.js';
export type { Logger } from './logger.js';
export type {
  Change,
  EdgeFact,
  Facts,
  GraphEdge,
  GraphNode,
  GraphSnapshot,
  Metadata,
  NodeFact,
} from './model.js';
export type {
  Batch,
  JournalEntry,
  JournalRecord,
  Position,
  PublisherIdentity,
  Subject,
  Transaction,
} from './records.js';
export type { Answer } from './query/answer.js';
export { describeQueryError, QUERY_LIMITS, QueryError } from './query/errors.js';
export { explain, query, type QueryOptions } from './query/query.js';
export { childrenOf, isLink, ownerOf } from './relations.js';
export { parseSnapshot } from './snapshot-json.js';
export { type GraphReader, type GraphView, Store } from './store.js';
export { type Commit, Topology } from './topology.js';
