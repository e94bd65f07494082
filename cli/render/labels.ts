import { type GraphEdge, type GraphNode, nameOf } from '../../graph/model/elements.js';
import type { GraphReader } from '../../graph/store/store.js';
import { Traversal } from '../../graph/traversal/traversal.js';
import { leavesOf, numberOf, textOf } from '../../graph/util/json.js';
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
  const numbers = leavesOf(Metadata.VNI ?? Metadata.TEIDs).flatMap((each) => numberOf(each) ?? []);
  return `<-${textOf(Metadata.Type) ?? 'link'}${numbers.length === 0 ? '' : ` ${numbers.join('/')}`}->`;
}
