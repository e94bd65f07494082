import { type Metadata, numberOf, textOf } from '../../graph/index.js';

/**
 * Returns a short caption for a part of the vswitch, from its `Contiv` metadata. The caption must fit beside a name in
 * a drawing.
 */
export function purposeOf({ Role, Isolated, Main, PeerNodeID, Table }: Metadata): string | undefined {
  switch (Role) {
    case 'pod':
      return Isolated === true ? 'isolated' : 'pod';
    case 'pod-custom':
      return 'custom';
    case 'pod-stack':
      return "pod's TCP stack";
    case 'uplink':
      return Main === false ? 'other uplink' : 'uplink';
    case 'mesh-tunnel':
      return `to node ${numberOf(PeerNodeID) ?? '?'}`;
    case 'mesh-bvi':
      return 'mesh BVI';
    case 'mesh-bridge':
      return 'mesh';
    case 'rule-table':
      return `${textOf(Table) ?? ''} table`;
    default:
      return textOf(Role)?.replace('-', ' ');
  }
}
