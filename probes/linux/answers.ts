import type { Question, Reply } from '../../graph/paths/agent-rpc.js';
import { codeOf, messageOf } from '../../graph/util/errors.js';
import { bridgePort, lookUpMac } from './bridge.js';
import { judgeFirewall } from './firewall/firewall.js';
import { lookUpNeighbour } from './neighbours.js';
import type { NetworkStack } from './network-stack.js';
import { lookUpRoute } from './route-lookup.js';
import { stackSettings } from './stack-settings.js';

function answer(stack: NetworkStack, question: Question): Reply | undefined {
  if (question.kind === 'route') return { kind: 'route', ...lookUpRoute(stack, question) };
  if (question.kind === 'neighbour')
    return lookUpNeighbour(stack.requests, question.ifIndex, question.address);
  if (question.kind === 'stack') return stackSettings(stack, question.ifIndex, question.isIpv6);
  if (question.kind === 'bridgePort') return bridgePort(stack.requests, question.ifIndex);
  if (question.kind === 'port') return lookUpMac(stack.requests, question.bridge, question.mac);
  if (question.kind === 'firewall') return judgeFirewall(stack, question);
  return undefined;
}

/** Returns undefined for a question that only a VPP can answer. */
export function answerFromStack(stack: NetworkStack, question: Question): Reply | undefined {
  try {
    return answer(stack, question);
  } catch (error) {
    return { kind: 'unknown', reason: codeOf(error) === 'ENODEV' ? 'the link is gone' : messageOf(error) };
  }
}
