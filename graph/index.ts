export type { Acl, AclRule } from './acls/model.js';
export type { Flow } from './acls/verdict.js';
export {
  addressesOf,
  addressFromBytes,
  addressToBytes,
  canonicalAddress,
  isInPrefixes,
} from './addresses.js';
export { type Coverage, type HostCoverage, hostsCovered, type VppCoverage } from './coverage.js';
export type { CounterName, CounterReading, Counters } from './counters.js';
export { diagnose, type Diagnoser } from './diagnosis/diagnoser.js';
export type { Chain, Collections, Finding, Mute, Severity } from './diagnosis/model.js';
export { vppctl } from './diagnosis/remedies.js';
export { branchKey } from './diagnosis/groups.js';
export type { Diagnosis, FindingRule, RemedyCommand, RuleView } from './diagnosis/rule.js';
export { aclRule } from './diagnosis/rules/acl.js';
export { ambiguityRule } from './diagnosis/rules/ambiguity.js';
export { duplicateAddressRule } from './diagnosis/rules/duplicate-address.js';
export { interfaceDownRule } from './diagnosis/rules/interface-down.js';
export { kubernetesRule } from './diagnosis/rules/kubernetes.js';
export { memifRule } from './diagnosis/rules/memif.js';
export { mtuRule } from './diagnosis/rules/mtu.js';
export { stalenessRule } from './diagnosis/rules/staleness.js';
export { tapRule } from './diagnosis/rules/tap.js';
export { trafficRule } from './diagnosis/rules/traffic.js';
export { greRule, ipipRule, vxlanRule } from './diagnosis/rules/tunnels.js';
export { xconnectRule } from './diagnosis/rules/xconnect.js';
export { chainsThrough } from './diagnosis/through.js';
export { messageOf, NameError } from './errors.js';
export { crossConnect, layer2, ownership } from './facts.js';
export { childId, edgeId, hostId, interfaceId, ownerOfInterface } from './ids.js';
export type { IndexName, NodeLookup } from './indexes.js';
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
} from './json.js';
export { afPacketMatcher } from './links/af-packet.js';
export { greMatcher } from './links/gre.js';
export { ipipMatcher } from './links/ipip.js';
export { ipsecMatcher } from './links/ipsec.js';
export {
  evidenceOf,
  type Grounds,
  hostKey,
  isKeyOfKind,
  type Matcher,
  matchKey,
  onePair,
  type Verdict,
} from './links/matcher.js';
export { memifMatcher } from './links/memif.js';
export { podMatcher } from './links/pod.js';
export { tapMatcher } from './links/tap.js';
export { vethMatcher } from './links/veth.js';
export { vxlanMatcher } from './links/vxlan.js';
export { wireguardMatcher } from './links/wireguard.js';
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
export { compareText, isStale, isVppInterface, nameOf, siteOf } from './model.js';
export { Multimap } from './multimap.js';
export { abridged, counted, printable } from './printable.js';
export { suggestion } from './query/errors.js';
export type {
  Batch,
  JournalEntry,
  JournalRecord,
  Position,
  PublisherIdentity,
  Subject,
  Transaction,
} from './records.js';
export type { Filtering, Path, PathHop, Way } from './paths/model.js';
export { tracePath } from './paths/path.js';
export type { Answer } from './query/answer.js';
export { describeQueryError, QUERY_LIMITS, QueryError } from './query/errors.js';
export { explain, query, type QueryOptions } from './query/query.js';
export { childrenOf, isLink, ownerOf } from './relations.js';
export { parseSnapshot } from './snapshot-json.js';
export { type GraphReader, type GraphView, Store } from './store.js';
export { type Commit, Topology } from './topology.js';
export { type Hop, Wiring } from './wiring.js';
