import { type GraphNode, nameOf } from '../model/elements.js';
import { k8sText, ownName } from '../model/pods.js';
import { canonicalAddress } from '../util/addresses.js';
import { NameError } from '../util/errors.js';
import { isInterface } from './interfaces.js';
import type { Traversal } from './traversal.js';

function qualified(text: string, traversal: Traversal): GraphNode[] {
  return [...text.matchAll(/[/:]/g)].flatMap(({ index }) => {
    const [holder, name] = [text.slice(0, index), text.slice(index + 1)];
    const holders = new Set(holder.split('/'));
    const named = traversal.find('Name', name);
    const logical = traversal.find('Tag', name).filter((node) => node.Metadata.LogicalName === name);
    return [...named, ...logical].filter((node) => {
      const around = traversal.owners(node).flatMap((owner) => [owner, traversal.pod(owner) ?? owner]);
      const names = [
        ...around.flatMap((each) => [nameOf(each), ...ownName(each).split('/')]),
        k8sText(node, 'Namespace'),
      ];
      return names[0] === holder || [...holders].every((each) => names.includes(each));
    });
  });
}

/**
 * Finds nodes by ID, address, MAC, name, tag or `owner/name`, and returns the matches of the first form that has any.
 * `namespace` is the Kubernetes namespace to look for pods in.
 */
export function nodesCalled(text: string, traversal: Traversal, namespace?: string): GraphNode[] {
  const directly = (nodes: readonly GraphNode[]): GraphNode[] =>
    nodes.filter((node) => [text, `${namespace ?? ''}/${text}`].includes(traversal.label(node)));
  // A Kubernetes node's name refers to its host, and pods of other namespaces do not match.
  const isInScope = (node: GraphNode): boolean =>
    node.Metadata.Type !== 'node' &&
    (namespace === undefined ||
      (k8sText(traversal.pod(node) ?? node, 'Namespace') ?? namespace) === namespace);
  const lookUps = [
    (): GraphNode[] => [traversal.node(text) ?? []].flat(),
    (): GraphNode[] => traversal.find('Address', canonicalAddress(text) ?? ''),
    (): GraphNode[] => traversal.find('MAC', text.toLowerCase().replaceAll('-', ':')),
    (): GraphNode[] =>
      namespace === undefined ? [] : directly(qualified(`${namespace}/${text}`, traversal)),
    (): GraphNode[] => traversal.find('Name', text).filter((node) => !isInterface(node) && isInScope(node)),
    (): GraphNode[] => traversal.find('Name', text).filter(isInterface),
    (): GraphNode[] => traversal.find('Tag', text),
    (): GraphNode[] => directly(qualified(text, traversal)),
    (): GraphNode[] => qualified(text, traversal),
  ];
  for (const lookUp of lookUps) {
    const nodes = lookUp();
    if (nodes.length > 0) return [...new Set(nodes)];
  }
  return [];
}

export function unknownName(text: string): NameError {
  return new NameError(
    `nothing is called ${JSON.stringify(text)}; give a pod, namespace, VPP, host, interface (as owner/name), tag, address or MAC`,
  );
}
