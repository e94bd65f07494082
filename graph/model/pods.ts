import { member, textOf } from '../util/json.js';
import { type GraphNode, nameOf } from './elements.js';

export function k8sText({ Metadata }: GraphNode, field: string): string | undefined {
  return textOf(member(Metadata.K8s, field));
}

/**
 * The name that operators use: `namespace/name` for a pod, the container's name for a node in a plain container, and
 * `name/instance` for one of several VPPs that have the same name.
 */
export function ownName(node: GraphNode): string {
  const namespace = node.Metadata.Type === 'pod' ? k8sText(node, 'Namespace') : undefined;
  if (namespace !== undefined) return `${namespace}/${nameOf(node)}`;
  const instance = node.Metadata.Type === 'vpp' ? textOf(node.Metadata.Instance) : undefined;
  return (
    textOf(member(node.Metadata.Container, 'Name')) ??
    (instance === undefined ? nameOf(node) : `${nameOf(node)}/${instance}`)
  );
}
