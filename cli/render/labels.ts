import { type GraphEdge, type GraphNode, nameOf } from '../../graph/model/elements.js';
import type { GraphReader } from '../../graph/store/store.js';
import { Traversal } from '../../graph/traversal/traversal.js';
import { numberOf, textOf } from '../../graph/util/json.js';
import { naturally } from '../../graph/view/model.js';

export { aligned } from './columns.js';

/** As people count: `tap2` comes before `tap10`. */
export function byNaturalName(a: GraphNode, b: GraphNode): number {
  return naturally(nameOf(a), nameOf(b));
}

export function endLabel(graph: GraphReader, end: GraphNode): string {
  return new Traversal(graph).label(end);
}

export function linkArrow({ Metadata }: GraphEdge): string {
  const vni = numberOf(Metadata.VNI);
  return `<-${textOf(Metadata.Type) ?? 'link'}${vni === undefined ? '' : ` ${vni}`}->`;
}
