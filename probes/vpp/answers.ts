import type { Question, Reply } from '../../graph/paths/inquiry.js';
import { FEATURES_COMMAND } from './api/allow-list.js';
import type { VppClient } from './api/client.js';
import { featuresIn } from './features.js';
import type { InterfaceIndex } from './interface-index.js';
import { lookUpRoute } from './route-lookup.js';
import { show } from './running-collector.js';

/** Each answer stops VPP's workers for a moment, so none is sought but for a user's question. */
export async function answerFromVpp(
  question: Question,
  client: VppClient,
  index: InterfaceIndex,
): Promise<Reply> {
  if (question.kind === 'route') {
    const reason = client.catalog.obstacleTo('ip_route_lookup');
    if (reason !== undefined) return { kind: 'unknown', reason };
    return { kind: 'route', ...(await lookUpRoute(client, question.table, question.address)) };
  }
  const command = `show interface features ${index.byIndex(question.ifIndex)?.name ?? ''}`;
  if (!FEATURES_COMMAND.test(command))
    return { kind: 'unknown', reason: "an interface's name cannot be given to VPP" };
  return featuresIn((await show(client, command)) ?? '');
}
