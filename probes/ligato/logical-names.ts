import { isGone } from '../../graph/control-planes/ligato/intent/intent.js';
import { INTERFACE_PREFIX, vppNameOf } from '../../graph/control-planes/ligato/intent/tags.js';
import type { NodeFact } from '../../graph/index.js';
import type { IndexedInterface, InterfaceIndex } from '../index.js';
import type { HeldValue } from './scheduler/reader.js';

function interfaceOf(
  name: string,
  { Value, SwIfIndex }: HeldValue,
  index: InterfaceIndex,
): IndexedInterface | undefined {
  const vppName = vppNameOf(name, Value);
  if (vppName !== undefined) return index.byName(vppName);
  const tagged = index.byTag(name);
  // An index alone proves nothing, because VPP reuses indexes. It only distinguishes interfaces that have the same tag.
  return tagged.length === 1 ? tagged[0] : tagged.find(({ swIfIndex }) => swIfIndex === SwIfIndex);
}

/** Gives each interface the agent's logical name for it. An interface that two values claim gets no name. */
export function logicalNames(values: readonly HeldValue[], index: InterfaceIndex): NodeFact[] {
  const names = new Map<string, string | undefined>();
  for (const value of values) {
    if (!value.Key.startsWith(INTERFACE_PREFIX) || isGone(value.State)) continue;
    const name = value.Key.slice(INTERFACE_PREFIX.length);
    const id = interfaceOf(name, value, index)?.nodeId;
    if (id !== undefined) names.set(id, names.has(id) ? undefined : name);
  }
  return [...names].flatMap(([id, LogicalName]) =>
    LogicalName === undefined ? [] : { id, metadata: { LogicalName } },
  );
}
