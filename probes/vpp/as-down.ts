import { member, overlay } from '../../graph/json.js';
import type { NodeFact } from '../../graph/model.js';

/** The last known nodes of a VPP that has died: nothing in it is up, and it holds no Linux link open. */
export function asDown(nodes: readonly NodeFact[]): NodeFact[] {
  return nodes
    .filter(({ metadata }) => metadata.State !== undefined)
    .map(({ id, metadata }) => {
      const down = overlay(metadata, {
        State: 'DOWN',
        VPP: member(metadata.VPP, 'LinkUpDown') === undefined ? undefined : { LinkUpDown: false },
      });
      const isTap = metadata.Type === 'tap' || metadata.Type === 'tun';
      return { id, metadata: { ...down, PID: undefined, ...(isTap && { Evidence: { LinkDeleted: true } }) } };
    });
}
