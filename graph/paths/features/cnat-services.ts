import { protocolName, PROTOCOLS } from '../../acls/model.js';
import { type Cnat, type CnatBackend, cnatOf, type CnatTranslation } from '../../model/cnat.js';
import type { GraphNode } from '../../model/elements.js';
import { tableOf } from '../../model/forwarding.js';
import { addressToBytes, isInPrefixes } from '../../util/addresses.js';
import { drop, pass, unknown } from '../judgement.js';
import { isEcho, type Packet } from '../packet.js';
import { ownerOf } from '../ports.js';
import type { Walk } from '../walk.js';
import { isPodAddress, routeTo } from './calico-routes.js';
import { openSession, sessionOfReply, tracksFlows, translateBack, translates } from './cnat-sessions.js';

// cnat's input feature, which takes a packet for a service to one of its backends.

const MAX_PORTS_NAMED = 4;
const KUBERNETES_API_PORT = 443;

export function endpointText(address = '', port?: number): string {
  return port === undefined ? address : `${address.includes(':') ? `[${address}]` : address}:${port}`;
}

function translationsOf({ Translations }: Cnat, { destination }: Packet): CnatTranslation[] {
  return Translations.filter(({ Address }) => Address === destination);
}

/** Without a flow, or a port, several translations may be the packet's. */
function candidatesFor(cnat: Cnat, packet: Packet): CnatTranslation[] {
  const { flow } = packet;
  return translationsOf(cnat, packet).filter(
    ({ Protocol, Port }) => !flow || (Protocol === flow.protocol && Port === (flow.port ?? Port)),
  );
}

function isFirstOf(prefix: string, address: string): boolean {
  const [base, bytes] = [addressToBytes(prefix.replace(/\/.*/, '')), addressToBytes(address)];
  return (
    base.length === bytes.length &&
    bytes.every((byte, at) => byte === (base[at] ?? 0) + Number(at === base.length - 1))
  );
}

/** Calico excludes the range of services from source NAT, and Kubernetes gives the first address in it to its API. */
function serviceRangeOf({ Translations, SourceNAT }: Cnat, address: string): string | undefined {
  return SourceNAT?.Excluded.find(
    (prefix) =>
      isInPrefixes(address, [prefix]) &&
      Translations.some(
        ({ Address, Protocol, Port }) =>
          Protocol === PROTOCOLS.tcp && Port === KUBERNETES_API_PORT && isFirstOf(prefix, Address),
      ),
  );
}

/** True if the address exists only in cnat: it is a service's, no interface has it, and no route but a default one leads to it. */
async function isOnlyVirtual(walk: Walk, node: GraphNode, cnat: Cnat): Promise<boolean> {
  const { destination = '' } = walk.packet;
  const isService = translationsOf(cnat, walk.packet).length > 0;
  const hasOtherPorts = isService && candidatesFor(cnat, walk.packet).length === 0;
  const isOfCluster = isService
    ? isInPrefixes(destination, cnat.SourceNAT?.Excluded ?? [])
    : serviceRangeOf(cnat, destination) !== undefined;
  if (!isOfCluster || walk.traversal.find('Address', destination).length > 0) return false;
  const route = await routeTo(walk, node, destination);
  // Up to Calico 3.31 each service address has a route of cnat's own, which drops what it does not translate.
  const isOfCnat = route?.action === 'other' && hasOtherPorts;
  return isOfCnat || route?.action === 'drop' || route?.isDefault === true;
}

/** Calico makes no translation for a service that has no backend. */
function whyUntranslated(cnat: Cnat, packet: Packet): string {
  const { destination = '' } = packet;
  const ports = translationsOf(cnat, packet).map(({ Protocol, Port }) => `${protocolName(Protocol)} ${Port}`);
  if (ports.length === 0)
    return `${destination} is in the service range ${serviceRangeOf(cnat, destination) ?? ''}, and cnat has no translation for it: no service has that address, or the service has no backend`;
  const named = `${ports.slice(0, MAX_PORTS_NAMED).join(', ')}${ports.length > MAX_PORTS_NAMED ? ' and others' : ''}`;
  return `cnat translates the service address ${destination} only for ${named}`;
}

function passUnread(walk: Walk, vpp: GraphNode, why: string): void {
  const { destination, isReply } = walk.packet;
  if (isReply || isEcho(walk.packet)) return;
  if (isPodAddress(walk, vpp, destination))
    walk.assumptions.add(
      `cnat on ${walk.traversal.title(vpp)}, which is not read in full, takes no pod's address for a service`,
    );
  else walk.amend(unknown(`${destination ?? ''} may be a service, and ${why}`));
}

/** VPP chooses by the flow's hash, so the path is walked once for each backend of the first service that has several. */
function chooseBackend(
  walk: Walk,
  { Backends, BackendCount }: CnatTranslation,
  service: string,
): CnatBackend | undefined {
  const { exchange, assumptions } = walk;
  const names = Backends.map(({ Address, Port }) => endpointText(Address, Port));
  if (names.length > 1 && !exchange.pool) {
    exchange.pool = names;
    exchange.chooser = {
      doubt: `which backend of ${service} cnat takes is not known`,
      mark: `cnat translates ${service}`,
    };
  }
  const isTried = exchange.pool?.join() === names.join();
  if (BackendCount > (isTried ? names.length : 1))
    assumptions.add(
      `the other backends of ${service} work as ${isTried ? `the first ${names.length} do` : 'the first does'}`,
    );
  return Backends[isTried ? exchange.choice : 0];
}

/** Returns the packet as it goes on. */
function translate(walk: Walk, translation: CnatTranslation): Packet {
  const [{ packet }, { Address, Port, BackendCount }] = [walk, translation];
  const service = endpointText(Address, Port);
  const backend = chooseBackend(walk, translation, service);
  if (!backend) walk.amend(drop(`cnat's translation of the service ${service} has no backend`));
  else if (backend.IsDirect)
    walk.amend(unknown(`cnat translates ${service} for direct server return, which is not followed`));
  else {
    const port = backend.Port ?? Port;
    const among = BackendCount > 1 ? `, one of ${BackendCount} backends` : '';
    walk.amend(pass(`cnat translates ${service} to ${endpointText(backend.Address, port)}${among}`));
    return { ...packet, destination: backend.Address, flow: packet.flow && { ...packet.flow, port } };
  }
  return packet;
}

async function passRequest(walk: Walk, node: GraphNode, cnat: Cnat): Promise<void> {
  const [{ packet }, vpp] = [walk, ownerOf(node, walk.traversal)];
  const [translation] = candidatesFor(cnat, packet);
  let after = packet;
  if (translation && packet.flow?.port === undefined)
    walk.amend(
      unknown(
        `cnat translates ${translation.Address} port by port; name the protocol and the port, as in --proto ${protocolName(translation.Protocol)} --port ${translation.Port}`,
      ),
    );
  else if (translation) after = translate(walk, translation);
  else if (cnat.Translations.length < cnat.TranslationCount)
    passUnread(walk, vpp, 'cnat has more translations than are read');
  else if (await isOnlyVirtual(walk, node, cnat)) walk.amend(drop(whyUntranslated(cnat, packet)));
  openSession(walk, vpp, { side: 'outside', table: tableOf(node, packet.destination ?? ''), after });
}

function passReply(walk: Walk, node: GraphNode): void {
  const [{ destination = '' }, vpp] = [walk.packet, ownerOf(node, walk.traversal)];
  const session = sessionOfReply(walk, vpp, 'inside');
  if (!session || !translates(session)) return;
  const table = tableOf(node, destination);
  if (tracksFlows(vpp) && table !== session.table) {
    walk.amend(drop(`cnat expects the reply in table ${session.table}, and it comes in table ${table}`));
    return;
  }
  walk.amend(pass(`cnat translates ${destination} back to ${session.before.source ?? ''}`));
  translateBack(walk, session);
}

export async function passCnatInput(walk: Walk, node: GraphNode, feature: string): Promise<void> {
  const vpp = ownerOf(node, walk.traversal);
  const cnat = cnatOf(vpp);
  if (!cnat) passUnread(walk, vpp, `it passes ${feature}, whose translations are not read`);
  else if (walk.packet.isReply) passReply(walk, node);
  else await passRequest(walk, node, cnat);
}

/** Judges a packet that comes in by an interface without cnat, in a VPP that uses it. */
export async function bypassCnatInput(walk: Walk, node: GraphNode, cnat: Cnat): Promise<void> {
  const [{ packet }, vpp] = [walk, ownerOf(node, walk.traversal)];
  if (packet.isReply) {
    const sessions = [
      sessionOfReply(walk, vpp, 'inside'),
      tracksFlows(vpp) && sessionOfReply(walk, vpp, 'outside'),
    ];
    if (sessions.some((session) => session && translates(session)))
      walk.amend(drop('cnat is not enabled on it, so the reply is not translated back'));
  } else if (candidatesFor(cnat, packet).length > 0) {
    const subject = `cnat is not enabled on it, so it does not translate the service address ${packet.destination ?? ''}`;
    walk.amend(
      (await isOnlyVirtual(walk, node, cnat))
        ? drop(subject)
        : unknown(`${subject}, unless a route of cnat's own does, which is not followed`),
    );
  }
}
