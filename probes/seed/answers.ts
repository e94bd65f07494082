import type { Acl } from '../../graph/acls/model.js';
import type { Question, Reply } from '../../graph/paths/agent-rpc.js';
import { canonicalAddress } from '../../graph/util/addresses.js';
import { readAcl, readBindings } from '../vpp/acl-rows.js';
import { PATH_COMMAND } from '../vpp/api/allow-list.js';
import type { VppClient } from '../vpp/api/client.js';
import type { InterfaceIndex } from '../vpp/interface-index.js';
import { featuresIn } from './features.js';
import { lookUpRoute } from './route-lookup.js';

const MAC = /^([0-9a-f]{2}:){5}[0-9a-f]{2}$/;

function wordsByLine(text: string): string[][] {
  return text.split('\n').map((line) => line.trim().split(/\s+/));
}

/** Parses `show ip neighbors`, whose columns are age, address, flags, MAC and interface. */
function neighbourIn(text: string, address: string): Reply {
  const words = wordsByLine(text).find((line) => canonicalAddress(line[1] ?? '') === address);
  return { kind: 'neighbour', mac: words?.slice(2).find((word) => MAC.test(word)) };
}

/**
 * Parses `show l2fib`, whose first columns are the MAC, the bridge's index and the interface's index, which is -1 for a
 * filter.
 */
function portIn(text: string, mac: string): Reply {
  const ifIndex = Number(wordsByLine(text).find(([first]) => first === mac)?.[2]);
  return { kind: 'port', ifIndex: ifIndex >= 0 ? ifIndex : undefined };
}

async function aclsOf(client: VppClient, sw_if_index: number): Promise<Reply> {
  if (!client.can('acl_dump') || !client.can('acl_interface_list_dump'))
    return { kind: 'unknown', reason: 'its ACLs are not collected' };
  const [row] = await client.dump('acl_interface_list_dump', { sw_if_index });
  if (!row) return { kind: 'unknown', reason: 'the interface has gone' };
  const read = async (indexes: readonly number[]): Promise<Acl[]> => {
    const acls: Acl[] = [];
    for (const acl_index of indexes) {
      const [found] = await client.dump('acl_dump', { acl_index });
      if (!found) throw new Error('its ACLs changed while they were read');
      acls.push(readAcl(found));
    }
    return acls;
  };
  const { input, output } = readBindings(row);
  return { kind: 'acls', input: await read(input), output: await read(output) };
}

async function fromCommand(
  client: VppClient,
  command: string,
  read: (text: string) => Reply,
): Promise<Reply> {
  if (!PATH_COMMAND.test(command))
    return { kind: 'unknown', reason: "an interface's name cannot be given to VPP" };
  const text = await client.show(command);
  return text === undefined ? { kind: 'unknown', reason: 'VPP does not list them' } : read(text);
}

/**
 * Answers a question by querying VPP. Each query briefly stops VPP's workers, so this runs only on a user's request.
 */
export async function answerFromVpp(
  question: Question,
  client: VppClient,
  index: InterfaceIndex,
): Promise<Reply> {
  const name = ('ifIndex' in question ? index.byIndex(question.ifIndex ?? -1)?.name : undefined) ?? '';
  switch (question.kind) {
    case 'route': {
      const reason = client.catalog.obstacleTo('ip_route_lookup');
      if (reason !== undefined) return { kind: 'unknown', reason };
      return { kind: 'route', ...(await lookUpRoute(client, question.table, question.address)) };
    }
    case 'features':
      return fromCommand(client, `show interface features ${name}`, featuresIn);
    case 'acls':
      // Old releases crash when asked about an index that does not exist.
      return name === ''
        ? { kind: 'unknown', reason: 'the interface has gone' }
        : aclsOf(client, question.ifIndex);
    case 'neighbour':
      return fromCommand(client, `show ip neighbors ${name}`, (text) => neighbourIn(text, question.address));
    case 'port':
      return fromCommand(client, `show l2fib bd_id ${question.bridge}`, (text) => portIn(text, question.mac));
    default:
      return { kind: 'unknown', reason: 'VPP does not answer such questions' };
  }
}
