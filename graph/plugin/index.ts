// The half of `vppscope/plugin` that does no I/O. The built-in kinds and rules import nothing else of ours.

export { firstMatches, type PlacedRule, placedRules } from '../acls/first-match.js';
export {
  type Acl,
  ACL_DIRECTIONS,
  aclNodesOn,
  aclOf,
  aclTitle,
  FILTERS,
  filters,
  ruleText,
} from '../acls/model.js';
export { type ChainPath, chainPathsEndingAt, chainPathsThrough, ringFrom } from '../chains/chain-path.js';
export { isWorkloadPort } from '../chains/workloads.js';
export { describeCounter, reasonOf } from '../drops/reasons.js';
export { branchKey, HEAD_SIZE, shortestFirst } from '../engine/groups.js';
export { withLazyKeys } from '../engine/lazy-keys.js';
export {
  chooseRepair,
  decided,
  type EndRepair,
  ifMeantToMeet,
  type Remedy,
  type Repair,
  repairBySiblings,
  siblingKeys,
  undecided,
} from '../findings/choice.js';
export { mtuDifference, type WireMtu, wireMtuOf } from '../findings/mtu-difference.js';
export { pairByNearness } from '../findings/pairing.js';
export { bringUp, lessUsedFirst, type Remake, remaking, setMtu, vppctl } from '../findings/remedies.js';
export type { Diagnosis, FindingRule, RemedyCommand, RuleView } from '../findings/rule.js';
export {
  evidenceOf,
  hostKey,
  isKeyOfKind,
  type MatchBasis,
  type Matcher,
  matchKey,
  onePair,
  preferFresh,
  type SegmentEvidence,
  type SegmentPort,
  type Verdict,
} from '../links/matcher.js';
export {
  type Cnat,
  type CnatBackend,
  type CnatRole,
  type CnatTranslation,
  type SourceNat,
} from '../model/cnat.js';
export type { Severity } from '../model/collections.js';
export { COLLECTOR_FIELDS, hasCollectors } from '../model/collectors.js';
export { type DeclaredCable, declaredCablesOf } from '../model/declared-cables.js';
export {
  byId,
  compareText,
  type Facts,
  type GraphEdge,
  type GraphNode,
  isAdminDown,
  isDown,
  isLocal0,
  isStale,
  isUnwatched,
  isVppInterface,
  type Metadata,
  nameOf,
  siteOf,
} from '../model/elements.js';
export {
  abfPoliciesOf,
  type AbfPolicy,
  labelsText,
  type LabelTable,
  labelTableOf,
  learnedNeighboursOf,
  type Nat,
  type NatMapping,
  natOf,
  type NatRole,
  natRolesOf,
  type Neighbour,
  type NextHop,
  type Policer,
  type RoutingTable,
  routingTablesOf,
  routingTablesWith,
  staticNeighboursOf,
  tableOf,
} from '../model/forwarding.js';
export { childId, hostId, interfaceId, ownerOfInterface, processId, unwatchedId } from '../model/ids.js';
export type { TrafficVerdict } from '../model/journal.js';
export type {
  Arrival,
  Interest,
  KindTable,
  KindTraits,
  Neighbours,
  Objection,
  OuterPacket,
  Payload,
  TunnelTraits,
} from '../model/kinds.js';
export { crossConnect, layer2, ownership } from '../model/facts.js';
export { type Lacp, LACP_STATES, lacpOf, type LacpPort } from '../model/lacp.js';
export {
  identityKey,
  listedNeighbours,
  type Lldp,
  type LldpIdentity,
  type LldpNeighbour,
  lldpOf,
  lldpText,
  MAX_LLDP_NEIGHBOURS,
} from '../model/lldp.js';
export { k8sText } from '../model/pods.js';
export { destinationOf, type Protection, protectionOf, sourceOf, tunnelNumber } from '../model/tunnel.js';
export { typedFacts } from '../model/typed-facts.js';
export {
  isOneVrrpGroup,
  lanOf,
  type VirtualRouter,
  virtualRouterFor,
  virtualRoutersOf,
  VRRP_STATES,
} from '../model/vrrp.js';
export { hasAddresses, type NodeLookup } from '../store/indexes.js';
export {
  bondModeOf,
  isDeadBond,
  isPartOfDeadBond,
  lacpMembersInUse,
  membersOf,
  portOver,
} from '../traversal/bonds.js';
export { onlyExitOf } from '../traversal/exits.js';
export {
  areUsesRead,
  attaches,
  errorUnlessAdminDown,
  isInterface,
  isRouted,
  isSwitched,
  isTunnel,
  isWhollyWatched,
  macOf,
  overheadOf,
  routableAddressesOf,
  subnetsOf,
  tunnelsOver,
  underlayOf,
  usesOf,
  VPP_DEFAULT_MTU,
  wireEndOf,
} from '../traversal/interfaces.js';
export { flood, type Frame, frameAt, framesUpTo, hasNoFarEnd, type Reached } from '../traversal/l2-flood.js';
export { ownTags, rewriteOf, rewritten, tagsText } from '../traversal/l2-tags.js';
export {
  hasLostLinuxLink,
  hasNoLink,
  lacksCarrier,
  passesWhileDown,
  silentlyDownWith,
} from '../traversal/link-state.js';
export { wayToKernelSide } from '../traversal/linux-cp.js';
export { interfacesNamedBy } from '../traversal/neighbour-entries.js';
export { type SolePeer, solePeerOf } from '../traversal/sole-peer.js';
export type { Hop, Traversal } from '../traversal/traversal.js';
export {
  addressedAbove,
  attachedTo,
  haveSameTags,
  portBeneath,
  segmentBeneath,
  tagsOnWire,
} from '../traversal/wires.js';
export { decapNextAt, decapNextOf, judgeDecapNext } from '../tunnels/decap-next.js';
export { externalAddresses, ownAddresses, scopedAddress, TUNNEL_FIELDS } from '../tunnels/endpoints.js';
export type { WatchedSide } from '../tunnels/far-side.js';
export { matchBasisOf, mirroredTunnels, type TunnelTerms } from '../tunnels/matcher.js';
export { NEXT_HOP_FIELDS, preferred, receiverOf } from '../tunnels/next-hop.js';
export { RouteIndex, wholeTable } from '../tunnels/route-index.js';
export { tunnelRule, type TunnelRuleOptions, unexplained } from '../tunnels/rule.js';
export { hasBrokenUnderlay } from '../tunnels/underlay.js';
export type { VniCommands, VniFacts } from '../tunnels/vni-rule.js';
export { vniTunnel, type VniTunnelOptions } from '../tunnels/vni-tunnel.js';
export {
  addressesOf,
  addressFromBytes,
  canonicalAddress,
  isInPrefixes,
  overlappingSubnets,
  prefixesOf,
  reachOf,
  subnetOf,
} from '../util/addresses.js';
export { messageOf } from '../util/errors.js';
export {
  isBoundedJsonObject,
  isJsonArray,
  isJsonObject,
  type Json,
  type JsonObject,
  leavesOf,
  member,
  numberOf,
  textOf,
  textsOf,
} from '../util/json.js';
export { isSharedMac, isVirtualMac } from '../util/macs.js';
export { Multimap } from '../util/multimap.js';
export { counted } from '../util/printable.js';
export { suggestion } from '../util/suggestion.js';
export type { DumpRow, Kind, TunnelDump } from './kind.js';
export type { Exported, ExportWriter, GraphPlugin, QueryStep, StepGraph } from './plugin.js';
