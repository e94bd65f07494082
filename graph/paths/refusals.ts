import { isVppInterface, nameOf } from '../model/elements.js';
import { isInterface, isSwitched } from '../traversal/interfaces.js';
import { type Frame, framesUpTo } from '../traversal/l2-flood.js';
import { isFromSwitch, type Refusal, tagsSent } from '../traversal/l2-step.js';
import { matchRank, ownTags, rewriteOf, tagsText } from '../traversal/l2-tags.js';
import type { Traversal } from '../traversal/traversal.js';
import { member, numberOf, textOf } from '../util/json.js';
import { drop, type Judgement } from './judgement.js';

// Puts in words why an interface drops a frame, and finds the interface that is the cause.

export interface Blame {
  readonly culprit: Frame;
  readonly judgement: Judgement;
}

const MAX_VLANS_NAMED = 4;

function rewriteText({ node }: Frame): string {
  const pushes = rewriteOf(node)?.pushes ?? [];
  const name = textOf(member(node.Metadata.VPP, 'TagRewrite'));
  return name === undefined
    ? 'it has no tag rewrite'
    : `its tag rewrite is ${name}${pushes.length > 0 ? ` to ${tagsText(pushes)}` : ''}`;
}

function expectation(refusing: Frame, traversal: Traversal): string {
  const vlans = traversal.below(refusing.node, 'vlan').slice(0, MAX_VLANS_NAMED);
  const each = vlans.map(({ far }) => `${traversal.label(far)} takes ${tagsText(ownTags(far))}`);
  return each.join(', ') || `${traversal.label(refusing.node)} takes only frames with no VLAN tag`;
}

/** The cause is a switched port on the way that gives the frame the wrong tags, if there is one. */
function wrongTags(refusing: Frame, traversal: Traversal): Blame {
  const ports = framesUpTo(refusing)
    .slice(0, -1)
    .filter(({ node }) => isVppInterface(node) && isInterface(node) && isSwitched(node, traversal))
    .reverse();
  const isTagging = ({ node }: Frame): boolean => ownTags(node).length > 0 || rewriteOf(node) !== undefined;
  const stray = ports.find(
    (frame) =>
      frame.way === 'out' &&
      isFromSwitch(frame) &&
      ownTags(frame.node).length > 0 &&
      matchRank(frame.node, tagsSent(frame) ?? []) === 0,
  );
  const culprit =
    stray ?? (traversal.below(refusing.node, 'vlan').length === 0 ? ports.find(isTagging) : undefined);
  const [tags, expected] = [tagsText(refusing.tags), expectation(refusing, traversal)];
  const sender = framesUpTo(refusing).findLast(isTagging) ?? framesUpTo(refusing)[0] ?? refusing;
  const note = culprit
    ? `${rewriteText(culprit)}, so frames go on with ${tags}, and ${expected}`
    : `frames come from ${traversal.label(sender.node)} with ${tags}, and ${expected}`;
  return { culprit: culprit ?? refusing, judgement: drop(note, 'vlan-mismatch') };
}

/** `next` is the frame that would have followed. */
export function blameFor(
  refusal: Refusal,
  refusing: Frame,
  next: Frame | undefined,
  traversal: Traversal,
): Blame {
  const from = refusing.came?.from ?? refusing;
  switch (refusal) {
    case 'unknown-vlan':
      return wrongTags(refusing, traversal);
    case 'tag-rewrite':
      return {
        culprit: refusing,
        judgement: drop(
          `${rewriteText(refusing)}, and frames with ${tagsText(refusing.tags)} lack the tags that it pops`,
          'vlan-mismatch',
        ),
      };
    case 'split-horizon': {
      const group = numberOf(refusing.came?.by.Metadata.SplitHorizonGroup) ?? 0;
      const ports = [from, next ?? refusing].map(({ node }) => nameOf(node)).join(' and ');
      return { culprit: refusing, judgement: drop(`${ports} are both in the split-horizon group ${group}`) };
    }
    case 'l2-no-output':
      return {
        culprit: refusing,
        judgement: drop(
          `${nameOf(from.node)} is cross-connected to it, but it is in L3 mode and has no cross-connect back`,
          'xconnect-one-way',
        ),
      };
  }
}
