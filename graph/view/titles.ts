import { aclOf, aclTitle } from '../acls/model.js';
import { logicalTitle } from '../model/intents.js';
import { textOf } from '../util/json.js';
import { type GraphNode, nameOf } from '../model/elements.js';

/** Titles a part of a VPP with the purpose that a plugin gave it, else its logical name. Undefined if it has only a name. */
export function partTitle(node: GraphNode): string | undefined {
  const [purpose, acl] = [textOf(node.Metadata.Purpose), aclOf(node)];
  if (purpose === undefined) return acl ? aclTitle(acl) : logicalTitle(node);
  return `${acl ? `ACL ${acl.Index}` : nameOf(node)} (${purpose})`;
}
