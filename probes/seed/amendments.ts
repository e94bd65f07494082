import type { Facts, Metadata, NodeFact } from '../../graph/model/elements.js';
import { interfaceId } from '../../graph/model/ids.js';
import { isJsonObject, member, numberOf, overlay, textOf } from '../../graph/util/json.js';
import type { HostContext } from '../vpp/host-context.js';

// These functions correct a VPP's last report without querying VPP.

export function amended(report: Facts, amendments: readonly NodeFact[]): Facts {
  if (amendments.length === 0) return report;
  const byId = new Map(amendments.map((node) => [node.id, node]));
  return { ...report, nodes: report.nodes.map((node) => byId.get(node.id) ?? node) };
}

/**
 * Builds the evidence for a tap that lost its link. A persistent tap outlives its VPP, so the link's ID is kept to
 * explain that link, but never to match it.
 */
function lostLink({ Evidence }: Metadata): Metadata {
  const [netns, name] = [textOf(member(Evidence, 'LinkNetns')), textOf(member(Evidence, 'LinkName'))];
  const held = netns === undefined || name === undefined ? undefined : interfaceId(netns, name);
  return { LinkLost: true, FormerLink: held ?? textOf(member(Evidence, 'FormerLink')) };
}

/** Marks the last known nodes of a dead VPP as down, and removes their evidence of Linux links and shared memory. */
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
 * Returns the taps whose Linux link no longer matches their evidence, with that evidence withdrawn. The descriptor's
 * current link is not substituted, because VPP may have reused the descriptor for another tap.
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
