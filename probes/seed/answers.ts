import type { Acl } from '../../graph/acls/model.js';
import type { Question, Reply } from '../../graph/paths/agent-rpc.js';
import { addressToBytes, canonicalAddress } from '../../graph/util/addresses.js';
import { readAcl, readBindings } from '../vpp/acl-rows.js';
import { PATH_COMMAND } from '../vpp/api/allow-list.js';
import type { VppClient } from '../vpp/api/client.js';
import type { InterfaceIndex } from '../vpp/interface-index.js';
import { chainsOfLabel, chainsOfRoute } from './chains.js';
import { featuresIn } from './features.js';
import { lookUpRoute } from './route-lookup.js';

const MAC = /^([0-9a-f]{2}:){5}[0-9a-f]{2}$/;
const MAX_MACS_LISTED = 10_000;

function wordsByLine(text: string): string[][] {
  return text.split('\n').map((line) => line.trim().split(/\s+/));
}

/** Parses `show ip neighbors`, whose columns are age, address, flags, MAC and interface. */
function neighbourIn(text: string, address: string): Reply {
  const words = wordsByLine(text).find((line) => canonicalAddress(line[1] ?? '') === address);
  const mac = words?.slice(2).find((word) => MAC.test(word));
  return { kind: 'neighbour', mac, isStatic: words?.[2]?.includes('S') };
}

/**
 * Parses `show l2fib`, whose first columns are the MAC, the bridge's index and the interface's index, which is -1 for a
 * filter. A static entry has a star in the sixth.
 */
function portIn(text: string, mac: string): Reply {
  const words = wordsByLine(text).find(([first]) => first === mac);
  if (!words) return { kind: 'port' };
  const [ifIndex, isFilter] = [Number(words[2]), words[6] === '*'];
  return {
    kind: 'port',
    ifIndex: isFilter || ifIndex < 0 ? undefined : ifIndex,
    isStatic: words[5] === '*',
    isFilter,
  };
}

/** Counts the MACs that `show bridge-domain` says were learned. Releases before 21.01 tell only whether a domain learns. */
function learnedMacsIn(text: string): number {
  const [heading = [], ...rows] = wordsByLine(text);
  const [learns, counted] = [heading.indexOf('Learning'), heading.indexOf('Learn-co')];
  return rows
    .filter(([id = '']) => /^\d+$/.test(id))
    .reduce(
      (sum, row) => sum + (counted >= 0 ? Number(row[counted]) : row[learns] === 'on' ? Infinity : 0),
      0,
    );
}

/** VPP stops its workers while it walks the one MAC table that all of its bridge domains share. */
async function portOf(client: VppClient, bridge: number, mac: string): Promise<Reply> {
  const domains = await client.show('show bridge-domain');
  if (domains === undefined || !(learnedMacsIn(domains) <= MAX_MACS_LISTED))
    return { kind: 'unknown', reason: 'its MAC table may be too large to read' };
  return fromCommand(client, `show l2fib bd_id ${bridge}`, (text) => portIn(text, mac));
}

/** Parses `show bridge-domain N arp`, whose entries read `ADDRESS => MAC`. */
function terminationIn(text: string, address: string): Reply {
  const mac = wordsByLine(text).find(
    ([first = '', arrow]) => arrow === '=>' && canonicalAddress(first) === address,
  )?.[2];
  return { kind: 'arp', answers: mac !== undefined, mac };
}

/** Parses `show arp proxy`. It names a range's table by VPP's internal index, so the table is not checked. */
function proxyIn(text: string, address: string): Reply {
  const bytesOf = (each: string): Buffer => Buffer.from(addressToBytes(each));
  const answers = [...text.matchAll(/(\d+\.\d+\.\d+\.\d+) - (\d+\.\d+\.\d+\.\d+)/g)].some(
    ([, first = '', last = '']) =>
      bytesOf(first).compare(bytesOf(address)) <= 0 && bytesOf(address).compare(bytesOf(last)) <= 0,
  );
  return { kind: 'arp', answers };
}

function linkLocalIn(text: string): Reply {
  const listed = [...text.matchAll(/Link-local address\(es\):\s+(\S+)/g)].at(-1)?.[1];
  return { kind: 'linkLocal', address: canonicalAddress(listed ?? '') };
}

/** Parses `show bond details`, which lists each bond's active members in the order of their use. */
function activeMembersIn(text: string, bond: string, index: InterfaceIndex): Reply {
  const section = text.split(/^(?=\S)/m).find((each) => each.split(/\s/, 1)[0] === bond);
  const lines = /number of active (?:members|slaves).*\n([^]*?) *number of /.exec(section ?? '')?.[1];
  if (lines === undefined) return { kind: 'unknown', reason: 'VPP does not list its members' };
  const active = lines.split('\n').flatMap((line) => index.byName(line.trim())?.swIfIndex ?? []);
  return { kind: 'bond', active };
}

async function urpfOf(
  client: VppClient,
  { ifIndex, isInput, isIpv6 }: Extract<Question, { kind: 'urpf' }>,
): Promise<Reply> {
  const reason = client.catalog.obstacleTo('urpf_interface_dump');
  if (reason !== undefined) return { kind: 'unknown', reason };
  const row = (await client.dump('urpf_interface_dump', { sw_if_index: ifIndex })).find(
    (each) => each.flag('is_input') === isInput && each.number('af') === Number(isIpv6),
  );
  return { kind: 'urpf', table: row?.number('table_id') };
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
      return { kind: 'route', ...(await lookUpRoute(client, index, question.table, question.address)) };
    }
    case 'chains':
      return chainsOfRoute(client, index, question);
    case 'label':
      return chainsOfLabel(client, index, question);
    case 'features':
      return fromCommand(client, `show interface features ${name}`, featuresIn);
    case 'acls':
      // Old releases crash when asked about an index that does not exist.
      return name === ''
        ? { kind: 'unknown', reason: 'the interface has gone' }
        : aclsOf(client, question.ifIndex);
    case 'neighbour':
      return fromCommand(client, `show ip neighbors ${name}`, (text) => neighbourIn(text, question.address));
    case 'linkLocal':
      return fromCommand(client, `show ip6 interface ${name}`, linkLocalIn);
    case 'bond':
      return fromCommand(client, 'show bond details', (text) => activeMembersIn(text, name, index));
    case 'port':
      return portOf(client, question.bridge, question.mac);
    case 'arp':
      return question.bridge === undefined
        ? fromCommand(client, 'show arp proxy', (text) => proxyIn(text, question.address))
        : fromCommand(client, `show bridge-domain ${question.bridge} arp`, (text) =>
            terminationIn(text, question.address),
          );
    case 'table': {
      if (name === '') return { kind: 'unknown', reason: 'the interface has gone' };
      const reply = await client.call('sw_interface_get_table', {
        sw_if_index: question.ifIndex,
        is_ipv6: question.isIpv6,
      });
      return { kind: 'table', table: reply.number('vrf_id') };
    }
    case 'urpf':
      return name === '' ? { kind: 'unknown', reason: 'the interface has gone' } : urpfOf(client, question);
    default:
      return { kind: 'unknown', reason: 'VPP does not answer such questions' };
  }
}
