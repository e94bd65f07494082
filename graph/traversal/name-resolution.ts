import { canonicalAddress } from '../util/addresses.js';
import { isInterface } from './interfaces.js';
import { NameError } from '../util/errors.js';
import { type GraphNode, nameOf } from '../model/elements.js';
import { k8sText, ownName } from '../model/pods.js';
import type { Wiring } from './traversal.js';

function qualified(text: string, wiring: Wiring): GraphNode[] {
  return [...text.matchAll(/[/:]/g)].flatMap(({ index }) => {
    const [holder, name] = [text.slice(0, index), text.slice(index + 1)];
    const holders = new Set(holder.split('/'));
    const named = wiring.find('Name', name);
    const logical = wiring.find('Tag', name).filter((node) => node.Metadata.LogicalName === name);
    return [...named, ...logical].filter((node) => {
      const around = wiring.owners(node).flatMap((owner) => [owner, wiring.pod(owner) ?? owner]);
      const names = [
        ...around.flatMap((each) => [nameOf(each), ...ownName(each).split('/')]),
        k8sText(node, 'Namespace'),
      ];
      return names[0] === holder || [...holders].every((each) => names.includes(each));
    });
  });
}

/** By ID, address, MAC, name, tag, or `holder/name`. The first kind of name that fits anything counts. `namespace` is that of pods. */
export function nodesCalled(text: string, wiring: Wiring, namespace?: string): GraphNode[] {
  const directly = (nodes: readonly GraphNode[]): GraphNode[] =>
    nodes.filter((node) => [text, `${namespace ?? ''}/${text}`].includes(wiring.label(node)));
  // A Kubernetes node is its host, and a pod of another namespace is not meant.
  const isInScope = (node: GraphNode): boolean =>
    node.Metadata.Type !== 'node' &&
    (namespace === undefined || (k8sText(wiring.pod(node) ?? node, 'Namespace') ?? namespace) === namespace);
  const lookUps = [
    (): GraphNode[] => [wiring.node(text) ?? []].flat(),
    (): GraphNode[] => wiring.find('Address', canonicalAddress(text) ?? ''),
    (): GraphNode[] => wiring.find('MAC', text.toLowerCase().replaceAll('-', ':')),
    (): GraphNode[] => (namespace === undefined ? [] : directly(qualified(`${namespace}/${text}`, wiring))),
    (): GraphNode[] => wiring.find('Name', text).filter((node) => !isInterface(node) && isInScope(node)),
    (): GraphNode[] => wiring.find('Name', text).filter(isInterface),
    (): GraphNode[] => wiring.find('Tag', text),
    (): GraphNode[] => directly(qualified(text, wiring)),
    (): GraphNode[] => qualified(text, wiring),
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
