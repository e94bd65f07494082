import { edgeId, ownershipId } from './ids.js';
import type { EdgeFact, Metadata } from './elements.js';

const OWNERSHIP: Metadata = { RelationType: 'ownership' };

export function ownership(parent: string, child: string): EdgeFact {
  return { id: ownershipId(child), parent, child, metadata: OWNERSHIP };
}

export function layer2(type: string, parent: string, child: string, details: Metadata = {}): EdgeFact {
  const metadata = { ...details, RelationType: 'layer2', Type: type };
  return { id: edgeId(type, parent, child), parent, child, metadata };
}

export function crossConnect(layer: 'l2' | 'l3', receive: string, transmit: string): EdgeFact {
  const metadata = { RelationType: 'xconnect', Type: layer, Directed: true };
  return { id: edgeId(`${layer}xc`, receive, transmit), parent: receive, child: transmit, metadata };
}
