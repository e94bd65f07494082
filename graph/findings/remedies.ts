import { type GraphNode, isAdminDown, isVppInterface, nameOf } from '../model/elements.js';
import { usesOf } from '../traversal/interfaces.js';
import type { Traversal } from '../traversal/traversal.js';
import { prefixesOf } from '../util/addresses.js';
import { member, numberOf, textOf } from '../util/json.js';
import type { RemedyCommand } from './rule.js';

type Word = string | number;

/** `verb` is trusted text that is split at spaces. Each of `words` stays one word. */
export function vppctl(at: GraphNode, verb: string, ...words: readonly Word[]): RemedyCommand {
  return { at, words: ['vppctl', ...verb.split(' '), ...words] };
}

export function bringUp(end: GraphNode): RemedyCommand {
  return isVppInterface(end)
    ? vppctl(end, 'set interface state', nameOf(end), 'up')
    : { at: end, words: ['ip', 'link', 'set', 'dev', nameOf(end), 'up'] };
}

export function setMtu(end: GraphNode, mtu: number): RemedyCommand {
  return isVppInterface(end)
    ? vppctl(end, 'set interface mtu packet', mtu, nameOf(end))
    : { at: end, words: ['ip', 'link', 'set', 'dev', nameOf(end), 'mtu', mtu] };
}

/** Puts first the end that is less work to re-create. On a tie that is `b`. */
export function lessUsedFirst(a: GraphNode, b: GraphNode, traversal: Traversal): [GraphNode, GraphNode] {
  return usesOf(a, traversal) < usesOf(b, traversal) ? [a, b] : [b, a];
}

const DEFAULT_MTUS: readonly unknown[] = [undefined, 9000, 9216];

/** The commands that give a new interface the old one's configuration. Undefined if they cannot restore all of it. */
function restoring(old: GraphNode, name: string, traversal: Traversal): RemedyCommand[] | undefined {
  const { VrfID, VrfIDv6, Unnumbered, MTU, Tag, VPP } = old.Metadata;
  const crossing = [...traversal.hops(old, 'xconnect', 'out'), ...traversal.hops(old, 'xconnect', 'in')];
  const cannotRestore =
    crossing.some(({ edge }) => edge.Metadata.Type !== 'l2') ||
    traversal.links(old).some(({ edge }) => edge.Metadata.Type === 'linux-cp') ||
    traversal.below(old, 'vlan').length > 0 ||
    [traversal.above(old, 'bond'), member(VPP, 'TagRewrite')].some((each) => each !== undefined);
  if (cannotRestore) return undefined;
  const bridge = traversal.above(old, 'bridge');
  const named = (id: string): string => (id === old.ID ? name : nameOf(traversal.node(id) ?? old));
  const given = (verb: string, ...words: readonly (Word | undefined)[]): RemedyCommand[] =>
    words.every((word) => word !== undefined) ? [vppctl(old, verb, ...words)] : [];
  return [
    ...given('set interface ip table', name, numberOf(VrfID) || undefined),
    ...given('set interface ip6 table', name, numberOf(VrfIDv6) || undefined),
    ...prefixesOf(old.Metadata).flatMap((prefix) => given('set interface ip address', name, prefix)),
    ...given('set interface unnumbered', name, 'use', textOf(Unnumbered)),
    ...given('set interface mtu packet', DEFAULT_MTUS.includes(MTU) ? undefined : numberOf(MTU), name),
    ...given('set interface tag', name, textOf(Tag)),
    ...crossing.flatMap(({ edge }) =>
      given('set interface l2 xconnect', named(edge.Parent), named(edge.Child)),
    ),
    ...given(
      'set interface l2 bridge',
      name,
      numberOf(member(bridge?.far.Metadata.VPP, 'ID')),
      numberOf(bridge?.edge.Metadata.SplitHorizonGroup) ?? 0,
    ),
    ...given('set interface state', name, isAdminDown(old) ? undefined : 'up'),
  ];
}

export interface Remake {
  readonly remove: RemedyCommand;
  readonly create: RemedyCommand;
  /** The name that VPP will give the new interface. */
  readonly name: string;
}

/** VPP cannot change a memif or a tunnel in place. Returns no commands if any of them cannot be re-created. */
export function remaking(remakes: readonly (Remake | undefined)[], traversal: Traversal): RemedyCommand[] {
  const steps = remakes.map((remake) => {
    const restored = remake && restoring(remake.remove.at, remake.name, traversal);
    return restored && { remove: remake.remove, rest: [remake.create, ...restored] };
  });
  if (!steps.every((step) => step !== undefined)) return [];
  return [...steps.map(({ remove }) => remove), ...steps.flatMap(({ rest }) => rest)];
}
