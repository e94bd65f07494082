import type { Question, Reply, Route } from '../../graph/paths/agent-rpc.js';
import { canonicalAddress, isInPrefixes } from '../../graph/util/addresses.js';
import type { SimulatedKernel, SimulatedNamespace } from './kernel.js';

/** A namespace sends by the link whose subnet has the address, or else by its first link that has an address. */
function routeTo(address: string, namespace: SimulatedNamespace): Route {
  const links = namespace.links.filter(({ name, addresses }) => name !== 'lo' && addresses.length > 0);
  if (links.some(({ addresses }) => addresses.some((own) => canonicalAddress(own) === address)))
    return { action: 'local' };
  const attached = links.find(({ addresses }) => isInPrefixes(address, addresses));
  const link = attached ?? links[0];
  const own = link?.addresses.find((prefix) => prefix.includes(':') === address.includes(':'));
  if (!link || own === undefined) return { action: 'drop', isMissing: true };
  const gateway = attached || namespace.gateway === 'on-link' ? undefined : namespace.gateway;
  return { action: 'forward', ifIndex: link.index, source: canonicalAddress(own), gateway };
}

/** A namespace has Linux's default settings and no firewall. Only one that has been given a gateway knows its routes. */
export function answerFromKernel(question: Question, kernel: SimulatedKernel): Reply | undefined {
  const namespace = kernel.namespaces.find(({ id }) => id === question.owner);
  if (!namespace) return undefined;
  if (question.kind === 'route' && namespace.gateway !== undefined)
    return { kind: 'route', ...routeTo(question.address, namespace) };
  if (question.kind === 'firewall') return { kind: 'firewall', action: 'none' };
  if (question.kind !== 'neighbour' && question.kind !== 'stack') return undefined;
  const link = namespace.links.find(({ index }) => index === question.ifIndex);
  if (!link) return { kind: 'unknown', reason: 'the link is gone' };
  if (question.kind === 'neighbour')
    return { kind: 'neighbour', isUnneeded: link.mac === undefined || undefined };
  return {
    kind: 'stack',
    forwards: false,
    isDisabled: false,
    proxiesArp: false,
    answersForAllLinks: !question.isIpv6,
    ignoresEcho: false,
  };
}
