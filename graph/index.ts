export type { Acl, AclRule } from './acls/model.js';
export type { Flow } from './acls/verdict.js';
export {
  addressesOf,
  addressFromBytes,
  addressToBytes,
  canonicalAddress,
  isInPrefixes,
} from './util/addresses.js';
export { type Coverage, type HostCoverage, hostsCovered, type VppCoverage } from './view/coverage.js';
export type { CounterName, CounterReading, Counters } from './store/counters.js';
export type { Diagnoser } from './diagnosis/diagnoser.js';
export { diagnose } from './diagnosis/diagnose.js';
export type { Chain, Collections, Finding, Mute, Severity } from './model/collections.js';
export { vppctl } from './findings/remedies.js';
export { branchKey } from './engine/groups.js';
export type { Diagnosis, FindingRule, RemedyCommand, RuleView } from './findings/rule.js';
export { aclRule } from './rules/acl.js';
export { ambiguityRule } from './rules/ambiguity.js';
export { duplicateAddressRule } from './rules/duplicate-address.js';
export { interfaceDownRule } from './rules/interface-down.js';
export { kubernetesRule } from './kinds/pod/rule.js';
export { memifRule } from './kinds/memif/rule.js';
export { mtuRule } from './rules/mtu.js';
export { shortagesRule } from './rules/shortages.js';
export { stalenessRule } from './rules/staleness.js';
export { tapRule } from './kinds/tap/rule.js';
export { trafficRule } from './rules/traffic.js';
export { xconnectRule } from './rules/xconnect.js';
export { chainsThrough } from './chains/through.js';
export { messageOf, NameError } from './util/errors.js';
export { crossConnect, layer2, ownership } from './model/facts.js';
export { childId, edgeId, hostId, interfaceId, ownerOfInterface } from './model/ids.js';
export type { IndexName, NodeLookup } from './store/indexes.js';
export {
  isBoundedJsonObject,
  isJsonArray,
  isJsonObject,
  type Json,
  jsonEqual,
  type JsonObject,
  leavesOf,
  member,
  numberOf,
  textOf,
  textsOf,
} from './util/json.js';
export { afPacketMatcher } from './kinds/af-packet/matcher.js';
export { greMatcher, greRule } from './kinds/ip-tunnels/gre.js';
export { ipipMatcher, ipipRule } from './kinds/ip-tunnels/ipip.js';
export { ipsecMatcher } from './kinds/ip-tunnels/ipsec.js';
export {
  evidenceOf,
  type MatchBasis,
  /** @deprecated Use `MatchBasis`. */
  type MatchBasis as Grounds,
  hostKey,
  isKeyOfKind,
  type Matcher,
  matchKey,
  onePair,
  type Verdict,
} from './links/matcher.js';
export { memifMatcher } from './kinds/memif/matcher.js';
export { podMatcher } from './kinds/pod/matcher.js';
export { tapMatcher } from './kinds/tap/matcher.js';
export { vethMatcher } from './kinds/veth/matcher.js';
export { vxlanMatcher, vxlanRule } from './kinds/vxlan/index.js';
export { wireguardMatcher } from './kinds/wireguard/matcher.js';
export type { Logger } from './util/logger.js';
export type {
  Change,
  EdgeFact,
  Facts,
  GraphEdge,
  GraphNode,
  GraphSnapshot,
  Metadata,
  NodeFact,
} from './model/elements.js';
export { compareText, isStale, isVppInterface, nameOf, siteOf } from './model/elements.js';
export { Multimap } from './util/multimap.js';
export { abridged, counted, printable } from './util/printable.js';
export { suggestion } from './util/suggestion.js';
export type {
  Batch,
  JournalEntry,
  JournalRecord,
  Position,
  PublisherIdentity,
  Subject,
  Transaction,
} from './model/journal.js';
export type { Filtering, Path, PathHop, Way } from './paths/model.js';
export { tracePath } from './paths/path.js';
export type { Answer } from './query/answer.js';
export { describeQueryError, QUERY_LIMITS, QueryError } from './query/language/errors.js';
export { explain, query, type QueryOptions } from './query/query.js';
export { childrenOf, isLink, ownerOf } from './store/relations.js';
export { parseSnapshot } from './model/snapshot-json.js';
export { type GraphReader, type GraphView, Store } from './store/store.js';
export { Topology } from './topology.js';
export type { Commit } from './model/commit.js';
export {
  type Hop,
  Traversal,
  /** @deprecated Use `Traversal`. */
  Traversal as Wiring,
} from './traversal/traversal.js';
export { KindTable } from './model/kinds.js';
export { BUILT_IN_KINDS } from './kinds/table.js';
export type { Extensions } from './plugin/plugin.js';
