import {
  type GraphNode,
  hostKey,
  isKeyOfKind,
  type Matcher,
  matchKey,
  textOf,
  type Verdict,
} from '../../../plugin/index.js';
import { type Intent, intentOf, isGone, MODELS } from '../intent/intent.js';
import { tagOf } from '../intent/tags.js';

const ALIAS = /^\/vnf-agent\/[^/]+\/(.+)$/s;

/** Extracts the VPP's ID, relying on the fact that a node's ID starts with its owner's. */
function vppOf({ ID }: GraphNode): string | undefined {
  return /^(vpp-[^-]+)-/.exec(ID)?.[1];
}

function keysOfIntent(node: GraphNode, { Model, LogicalName, LinuxIfIndex, State }: Intent): string[] {
  if (LogicalName === undefined || isGone(State)) return [];
  if (Model === MODELS.interface) return matchKey('logical name', vppOf(node), LogicalName);
  if (Model === MODELS.bridgeDomain) return matchKey('tag', vppOf(node), tagOf(LogicalName));
  return Model === MODELS.linuxLink ? hostKey(node, 'alias', LogicalName.split('/')[0], LinuxIfIndex) : [];
}

/** Matches by prefix, because an alias may list the peer's names after the link's own. */
function isAliasOf(link: GraphNode, intent: GraphNode): boolean {
  return `${ALIAS.exec(textOf(link.Metadata.Alias) ?? '')?.[1] ?? ''}/`.startsWith(
    `${intentOf(intent)?.LogicalName ?? ''}/`,
  );
}

/** Links a value to the object that it created. If there are several candidates, it links none. */
export const realisesMatcher: Matcher = {
  name: 'realises',
  relation: 'realises',

  keys(node) {
    const { Type, LogicalName, Tag, Alias, IfIndex } = node.Metadata;
    const intent = intentOf(node);
    if (intent) return keysOfIntent(node, intent);
    if (Type === 'bridgedomain') return matchKey('tag', vppOf(node), Tag);
    if (LogicalName !== undefined) return matchKey('logical name', vppOf(node), LogicalName);
    return typeof Alias === 'string'
      ? hostKey(node, 'alias', ALIAS.exec(Alias)?.[1]?.split('/')[0], IfIndex)
      : [];
  },

  judge(bucket, key): Verdict[] {
    const [parent, child] = [bucket.find(intentOf), bucket.find((node) => !intentOf(node))];
    const matchedBy = ['alias', 'tag'].find((kind) => isKeyOfKind(key, kind)) ?? 'logical name';
    if (!parent || !child || bucket.length > 2 || (matchedBy === 'alias' && !isAliasOf(child, parent)))
      return [];
    return [{ kind: 'pair', parent, child, grounds: { matchedBy, rank: 0 }, details: { Directed: true } }];
  },
};
