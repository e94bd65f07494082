import { aclOf, aclTitle } from '../acls/model.js';
import { logicalTitle } from '../model/intents.js';
import { textOf } from '../util/json.js';
import { type GraphNode, nameOf } from '../model/elements.js';

/** A part of a VPP, with what a plugin says that it is for, or else its logical name. Undefined if its name says all. */
export function partTitle(node: GraphNode): string | undefined {
  const [purpose, acl] = [textOf(node.Metadata.Purpose), aclOf(node)];
  if (purpose === undefined) return acl ? aclTitle(acl) : logicalTitle(node);
  return `${acl ? `ACL ${acl.Index}` : nameOf(node)} (${purpose})`;
}
