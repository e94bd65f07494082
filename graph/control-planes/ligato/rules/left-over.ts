import { isJsonArray, isJsonObject, type Json } from '../../../plugin/index.js';
import { type Intent, intentId, intentOf } from '../intent/intent.js';
import type { AgentContext } from './drift.js';

/** Matches what follows the parent's name in the key of a bridge port, a bond member or an ACL binding. */
const MEMBER = /^\/interface\/(?:(?:ingress|egress)\/)?(.+?)\/?$/s;

function mentions(value: Json | undefined, name: string): boolean {
  if (isJsonArray(value)) return value.some((each) => mentions(each, name));
  return isJsonObject(value) ? Object.values(value).some((each) => mentions(each, name)) : value === name;
}

/**
 * True for a pending derived value that its parent no longer lists. The agent keeps these after a resync, and they are
 * not faults.
 */
export function isLeftOver({ Key, State, DerivedFrom }: Intent, { graph, agentNode }: AgentContext): boolean {
  if (State !== 'PENDING' || DerivedFrom === undefined) return false;
  const { LogicalName, Value } = intentOf(graph.node(intentId(agentNode.ID, DerivedFrom))) ?? {};
  const head = ['bd', 'bond', 'acl']
    .map((kind) => `vpp/${kind}/${LogicalName ?? ''}`)
    .find((each) => Key.startsWith(each));
  const member = head && MEMBER.exec(Key.slice(head.length))?.[1];
  return Value !== undefined && member !== undefined && !mentions(Value, member);
}
