import type { Facts, Metadata, NodeFact } from '../../../graph/model/elements.js';
import { interfaceId } from '../../../graph/model/ids.js';
import { isJsonObject, member, numberOf, overlay, textOf } from '../../../graph/util/json.js';
import type { HostContext } from '../host-context.js';

// Corrections to a VPP's last picture that need no word from VPP.

export function amended(report: Facts, amendments: readonly NodeFact[]): Facts {
  if (amendments.length === 0) return report;
  const byId = new Map(amendments.map((node) => [node.id, node]));
  return { ...report, nodes: report.nodes.map((node) => byId.get(node.id) ?? node) };
}

/** A persistent tap outlives its VPP. The link's name is kept to explain that link, and never to match it. */
function lostLink({ Evidence }: Metadata): Metadata {
  const [netns, name] = [textOf(member(Evidence, 'LinkNetns')), textOf(member(Evidence, 'LinkName'))];
  const held = netns === undefined || name === undefined ? undefined : interfaceId(netns, name);
  return { LinkLost: true, FormerLink: held ?? textOf(member(Evidence, 'FormerLink')) };
}

/** The last known nodes of a VPP that has died: nothing in it is up, and it holds no Linux link or memory. */
export function asDown(nodes: readonly NodeFact[]): NodeFact[] {
  return nodes
    .filter(({ metadata }) => metadata.State !== undefined)
    .map(({ id, metadata }) => {
      const down = overlay(metadata, {
        State: 'DOWN',
        VPP: member(metadata.VPP, 'LinkUpDown') === undefined ? undefined : { LinkUpDown: false },
      });
      const isTap = metadata.Type === 'tap' || metadata.Type === 'tun';
      const kept = isJsonObject(metadata.Evidence) ? { ...metadata.Evidence, Memory: undefined } : undefined;
      return { id, metadata: { ...down, PID: undefined, Evidence: isTap ? lostLink(metadata) : kept } };
    });
}

/**
 * The taps whose Linux link is no longer the one in their evidence, with that evidence withdrawn. The link that the
 * descriptor now leads to is not put in its place: VPP may have given the descriptor to another tap.
 */
export function withdrawnTaps(nodes: readonly NodeFact[], host: HostContext | undefined): NodeFact[] {
  return nodes.flatMap(({ id, metadata }) => {
    const descriptor = numberOf(member(metadata.Evidence, 'Descriptor'));
    if (!host || descriptor === undefined) return [];
    const link = host.heldLink(descriptor);
    const holds =
      link &&
      link.deleted !== true &&
      link.name === member(metadata.Evidence, 'LinkName') &&
      (link.netns === undefined ? undefined : host.namespaceId(link.netns)) ===
        member(metadata.Evidence, 'LinkNetns');
    return holds === true
      ? []
      : [{ id, metadata: { ...metadata, Evidence: { ...lostLink(metadata), Withdrawn: true } } }];
  });
}
