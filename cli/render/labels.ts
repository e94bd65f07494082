import { numberOf, textOf } from '../../graph/json.js';
import { type GraphEdge, type GraphNode, nameOf } from '../../graph/model.js';
import type { GraphReader } from '../../graph/store.js';
import { naturally } from '../../graph/view/model.js';
import { Wiring } from '../../graph/wiring.js';

/** As people count: `tap2` comes before `tap10`. */
export function byNaturalName(a: GraphNode, b: GraphNode): number {
  return naturally(nameOf(a), nameOf(b));
}

export function endLabel(graph: GraphReader, end: GraphNode): string {
  return new Wiring(graph).label(end);
}

export function linkArrow({ Metadata }: GraphEdge): string {
  const vni = numberOf(Metadata.VNI);
  return `<-${textOf(Metadata.Type) ?? 'link'}${vni === undefined ? '' : ` ${vni}`}->`;
}

/** Pads each column but the last to its widest cell. Empty columns take no room. */
export function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows.reduce<number[]>((widest, row) => {
    row.forEach((cell, column) => (widest[column] = Math.max(widest[column] ?? 0, cell.length)));
    return widest;
  }, []);
  return rows.map((row) =>
    row
      .flatMap((cell, column) => (widths[column] === 0 ? [] : cell.padEnd(widths[column] ?? 0)))
      .join('  ')
      .trimEnd(),
  );
}
