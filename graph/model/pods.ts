import { member, textOf } from '../util/json.js';
import { type GraphNode, nameOf } from './elements.js';

export function k8sText({ Metadata }: GraphNode, field: string): string | undefined {
  return textOf(member(Metadata.K8s, field));
}

/** The name that operators use: `namespace/name` for a pod, and the container's name for a node in a plain container. */
export function ownName(node: GraphNode): string {
  const namespace = node.Metadata.Type === 'pod' ? k8sText(node, 'Namespace') : undefined;
  if (namespace !== undefined) return `${namespace}/${nameOf(node)}`;
  return textOf(member(node.Metadata.Container, 'Name')) ?? nameOf(node);
}
