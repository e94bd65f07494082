import { jsonEqual } from '../util/json.js';
import type { EdgeFact, Metadata, NodeFact } from './elements.js';
import { edgeId, ownershipId } from './ids.js';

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

export function sameFact(a: NodeFact | EdgeFact, b: NodeFact | EdgeFact): boolean {
  const sameEnds = !('parent' in a && 'parent' in b) || (a.parent === b.parent && a.child === b.child);
  const sameFields = a.stated === b.stated || jsonEqual({ ...a.stated }, { ...b.stated });
  return sameEnds && sameFields && jsonEqual(a.metadata, b.metadata);
}
