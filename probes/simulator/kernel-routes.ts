import { canonicalAddress, isInPrefixes } from '../../graph/util/addresses.js';
import type { Question, Reply } from '../../graph/paths/agent-rpc.js';
import type { SimulatedKernel } from './kernel.js';

/** Only a namespace that has been given a gateway answers. It sends by its first link that has an address. */
export function answerFromKernel(question: Question, kernel: SimulatedKernel): Reply | undefined {
  const namespace = kernel.namespaces.find(({ id }) => id === question.owner);
  if (question.kind !== 'route' || namespace?.gateway === undefined) return undefined;
  const { address } = question;
  const links = namespace.links.filter(({ name, addresses }) => name !== 'lo' && addresses.length > 0);
  const attached = links.find(({ addresses }) => isInPrefixes(address, addresses));
  const link = attached ?? links[0];
  if (!link) return { kind: 'route', action: 'drop' };
  if (link.addresses.some((own) => canonicalAddress(own) === address))
    return { kind: 'route', action: 'local' };
  const [source, gateway] = [
    canonicalAddress(link.addresses[0] ?? ''),
    attached ? undefined : namespace.gateway,
  ];
  return { kind: 'route', action: 'forward', ifIndex: link.index, source, gateway };
}
