import { hostKey } from '../links/matcher.js';
import type { GraphNode } from '../model/elements.js';
import { ownerOfInterface } from '../model/ids.js';
import type { Traversal } from '../traversal/traversal.js';
import { isPlainWord } from './describe-finding.js';
import type { Diagnosis, RemedyCommand, RuleView } from './rule.js';

// Decides which of two ends that disagree a remedy changes.

/** One way to make two ends agree. */
export interface Repair {
  /** The action is a clause, such as "re-create X with VNI 5". */
  readonly action: string;
  readonly commands: readonly RemedyCommand[];
}

/** A repair that changes one end and keeps the other. Settings are the strings that are given to `siblingKeys`. */
export interface EndRepair extends Repair {
  readonly end: GraphNode;
  readonly setting: { readonly now: string; readonly after: string };
}

export type Remedy = Pick<Diagnosis, 'remedy' | 'commands'>;

/** One sibling with the same value may be the very tunnel whose line was copied by mistake. */
const MIN_SIBLINGS = 2;

/** Interfaces created within this time of each other may be part of one setup, in which the order means nothing. */
const SETUP_MS = 10_000;

/**
 * A rule gives these keys to each end that works, so that `repairBySiblings` can count the ends with a setting. They
 * can be the lazy keys of the kind `sibling`.
 */
export function siblingKeys(end: GraphNode, ...settings: readonly string[]): string[] {
  const owner = ownerOfInterface(end.ID);
  return settings.flatMap((setting) => hostKey(end, 'sibling', owner, setting));
}

/** Counts the working ends in the same VPP or namespace, up to the size of a group's head. */
function siblingsWith(end: GraphNode, setting: string, graph: RuleView): number {
  return siblingKeys(end, setting)
    .flatMap((key) => graph.head(key))
    .filter(({ ID }) => ID !== end.ID).length;
}

/** Returns the repair whose outcome several working siblings share, if no sibling shares the other's. */
export function repairBySiblings(a: EndRepair, b: EndRepair, graph: RuleView): EndRepair | undefined {
  const support = (made: EndRepair, kept: EndRepair): number =>
    siblingsWith(made.end, made.setting.after, graph) + siblingsWith(kept.end, kept.setting.now, graph);
  const [forA, forB] = [support(a, b), support(b, a)];
  if (Math.min(forA, forB) > 0 || Math.max(forA, forB) < MIN_SIBLINGS) return undefined;
  return forA > forB ? a : b;
}

/**
 * True if `end` was seen to be created after `other` got its setting. `UpdatedAt` also moves with state and
 * staleness, so it only bounds when a setting last changed. `CreatedAt` is when an end was first seen, so it says
 * nothing of an end that came as its owner was found, restarted or heard again, all of which update the owner.
 */
function isCreatedLast(end: GraphNode, other: GraphNode, isInName: boolean, traversal: Traversal): boolean {
  const owner = traversal.owner(end);
  return (
    owner !== undefined &&
    end.CreatedAt - Math.max(owner.UpdatedAt, other.CreatedAt) >= SETUP_MS &&
    (isInName || other.UpdatedAt < end.CreatedAt)
  );
}

/** Formats commands as one shell line for each place. Returns an empty string if a word would need quoting. */
function inlineCommands(commands: readonly RemedyCommand[], traversal: Traversal): string {
  if (!commands.every(({ words }) => words.every(isPlainWord))) return '';
  const places: { readonly name: string; readonly lines: string[] }[] = [];
  for (const { at, words } of commands) {
    const title = traversal.title(traversal.owner(at) ?? at);
    const name = title === at.Host ? title : `${title} on ${at.Host}`;
    if (places.at(-1)?.name !== name) places.push({ name, lines: [] });
    // The quotes tell these from the finding's own commands, which readers look for in the remedy's text.
    places
      .at(-1)
      ?.lines.push(words[0] === 'vppctl' ? `vppctl '${words.slice(1).join(' ')}'` : words.join(' '));
  }
  return places.map(({ name, lines }) => ` (in ${name}: ${lines.join('; ')})`).join('');
}

export function decided({ action, commands }: Repair, reason: string): Remedy {
  return { remedy: `${reason}, so ${action}.`, commands };
}

/** Only one repair's commands become the finding's, so that whoever runs them all does not swap the two values. */
export function undecided(preferred: Repair, other: Repair, traversal: Traversal): Remedy {
  const [inline, listed] = preferred.commands.length > 0 ? [other, preferred] : [preferred, other];
  return {
    remedy:
      'This is a choice, since nothing shows which is wrong. Do only one of the two. ' +
      `Either ${inline.action}${inlineCommands(inline.commands, traversal)}. ` +
      `Or ${listed.action}${listed.commands.length > 0 ? ':' : '.'}`,
    commands: listed.commands,
  };
}

export interface Disagreement {
  /** The finding gets this repair's commands if there is no evidence for either. */
  readonly preferred: EndRepair;
  readonly other: EndRepair;
  /** True if the setting is part of an interface's name, so that a change of it makes a new node. */
  readonly isInName?: boolean;
}

/** Chooses by the ends' siblings, then by which end was created last, and otherwise offers both repairs. */
export function chooseRepair({ preferred, other, isInName = false }: Disagreement, graph: RuleView): Remedy {
  const odd = repairBySiblings(preferred, other, graph);
  if (odd) {
    const kept = odd === preferred ? other : preferred;
    return decided(odd, `The working interfaces beside the two agree with ${graph.label(kept.end)}`);
  }
  for (const [late, early] of [
    [preferred, other],
    [other, preferred],
  ] as const) {
    if (isCreatedLast(late.end, early.end, isInName, graph))
      return decided(late, `${graph.label(late.end)} was created last`);
  }
  return undecided(preferred, other, graph);
}

/** Prefixes a caution, for two ends that are only guessed to belong together. */
export function ifMeantToMeet({ remedy, commands }: Remedy): Remedy {
  return { remedy: `Check that the two are meant to meet. ${remedy}`, commands };
}
