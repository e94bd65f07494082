import { codeOf } from '../../../graph/util/errors.js';
import { textFromCString } from '../../util/raw-text.js';
import { attribute, Attributes, copyOf } from '../netlink-messages.js';
import type { NetlinkSocket } from '../netlink-socket.js';
import type { Budget } from './budget.js';
import { type BaseChain, type Chain, type Hook, IP_HOOKS, type Rule } from './chains.js';
import { type NftScope, runRule } from './nft-rule.js';
import { NftSet } from './nft-sets.js';

export const NETLINK_NETFILTER = 12;
/** A message's type has the subsystem, which is 10 for nftables, in its high byte. */
const NFT_MSG = {
  GETTABLE: 0xa01,
  GETCHAIN: 0xa04,
  GETRULE: 0xa07,
  GETSET: 0xa0a,
  GETSETELEM: 0xa0d,
  GETGEN: 0xa10,
};
const NFGENMSG_BYTES = 4;
const NFPROTO = { INET: 1, IPV4: 2, NETDEV: 5, BRIDGE: 7, IPV6: 10 };
const FAMILY_PREFIXES: Record<number, string> = {
  [NFPROTO.INET]: 'inet ',
  [NFPROTO.NETDEV]: 'netdev ',
  [NFPROTO.BRIDGE]: 'bridge ',
};
const NETDEV_HOOKS: readonly Hook[] = ['ingress', 'egress'];
const NFTA_TABLE = { NAME: 1, FLAGS: 2 };
const NFTA_CHAIN = { TABLE: 1, NAME: 3, HOOK: 4, POLICY: 5, TYPE: 7 };
const NFTA_HOOK = { NUMBER: 1, PRIORITY: 2, DEV: 3, DEVS: 4 };
const NFTA_DEVICE = { NAME: 1, PREFIX: 2 };
/** Requests for rules, sets and elements all number the table and the name within it like this. */
const NFTA_SELECTOR = { TABLE: 1, NAME: 2 };
const [NFTA_RULE_EXPRESSIONS, NFTA_SET_ELEM_LIST_ELEMENTS, NFTA_LIST_ELEM, NFTA_GEN_ID] = [4, 3, 1, 1];
const [NFT_TABLE_F_DORMANT, NF_DROP] = [0x1, 0];

function header(family: number): Buffer {
  return Buffer.from([family, 0, 0, 0]);
}

function rawText(name: Buffer | undefined): string {
  return name?.toString('latin1').replace(/\0+$/, '') ?? '';
}

function cached<Value>(cache: Map<string, Value>, name: Buffer, create: () => Value): Value {
  const value = cache.get(rawText(name)) ?? create();
  cache.set(rawText(name), value);
  return value;
}

function attachmentOf(hook: Attributes): (rawName: string) => boolean {
  const devices = hook.nested(NFTA_HOOK.DEVS);
  const names = [hook.bytes(NFTA_HOOK.DEV), ...devices.all(NFTA_DEVICE.NAME)].map(rawText);
  const prefixes = devices.all(NFTA_DEVICE.PREFIX).map(rawText);
  return (rawName) => names.includes(rawName) || prefixes.some((prefix) => rawName.startsWith(prefix));
}

function listIn(attributes: Attributes, type: number): Attributes[] {
  return attributes
    .nested(type)
    .all(NFTA_LIST_ELEM)
    .map((item) => new Attributes(item));
}

/** Reads a chain's rules and a set's elements only when a packet reaches them. */
class NftTable implements NftScope {
  readonly #ruleset: Nftables;
  readonly #family: number;
  readonly #name: Buffer;
  readonly #chains = new Map<string, Chain>();
  readonly #sets = new Map<string, NftSet>();

  constructor(ruleset: Nftables, family: number, name: Buffer) {
    this.#ruleset = ruleset;
    this.#family = family;
    this.#name = name;
  }

  chain(name: Buffer): Chain {
    let rules: Rule[] | undefined;
    return cached(this.#chains, name, () => ({
      title: `chain ${textFromCString(name)} in table ${FAMILY_PREFIXES[this.#family] ?? ''}${textFromCString(this.#name)}`,
      rules: () =>
        (rules ??= this.#ruleset
          .dump(NFT_MSG.GETRULE, this.#select(name))
          .map((rule) => (packet) => runRule(listIn(rule, NFTA_RULE_EXPRESSIONS), packet, this))),
    }));
  }

  set(name: Buffer): NftSet {
    const readElements = (): Attributes[] => this.#ruleset.dumpElements(this.#select(name));
    return cached(
      this.#sets,
      name,
      () => new NftSet(this.#ruleset.get(NFT_MSG.GETSET, this.#select(name)), readElements),
    );
  }

  /** Returns nothing for a chain that has no hook. */
  baseChain(chain: Attributes): BaseChain[] {
    const [name, hook] = [chain.bytes(NFTA_CHAIN.NAME), chain.nested(NFTA_CHAIN.HOOK)];
    const place = (this.#family === NFPROTO.NETDEV ? NETDEV_HOOKS : IP_HOOKS)[
      hook.bigEndian(NFTA_HOOK.NUMBER) ?? -1
    ];
    if (!name || place === undefined) return [];
    return [
      {
        ...this.chain(name),
        hook: place,
        priority: hook.bigEndian(NFTA_HOOK.PRIORITY) ?? 0,
        policy: chain.bigEndian(NFTA_CHAIN.POLICY) === NF_DROP ? 'drop' : 'accept',
        isNat: rawText(chain.bytes(NFTA_CHAIN.TYPE)) === 'nat',
        isOnLink: NETDEV_HOOKS.includes(place) ? attachmentOf(hook) : undefined,
        isBridged: this.#family === NFPROTO.BRIDGE,
      },
    ];
  }

  #select(name: Buffer): Buffer {
    return Buffer.concat([
      header(this.#family),
      attribute(NFTA_SELECTOR.TABLE, this.#name),
      attribute(NFTA_SELECTOR.NAME, name),
    ]);
  }
}

/** Reads the ruleset of a netfilter socket's namespace. After a failure the socket may be in the middle of a dump. */
export class Nftables {
  readonly #socket: NetlinkSocket;
  readonly #budget: Budget;

  constructor(socket: NetlinkSocket, budget: Budget) {
    this.#socket = socket;
    this.#budget = budget;
  }

  /** Returns a number that every change of the ruleset raises, or undefined if the kernel is built without nftables. */
  generation(): number | undefined {
    try {
      return this.get(NFT_MSG.GETGEN, header(0)).bigEndian(NFTA_GEN_ID) ?? 0;
    } catch (error) {
      if (codeOf(error) === 'EINVAL') return undefined;
      throw error;
    }
  }

  baseChains(isIpv6: boolean): BaseChain[] {
    return [isIpv6 ? NFPROTO.IPV6 : NFPROTO.IPV4, NFPROTO.INET, NFPROTO.NETDEV, NFPROTO.BRIDGE].flatMap(
      (family) => {
        const tables = new Map<string, NftTable>();
        for (const table of this.dump(NFT_MSG.GETTABLE, header(family))) {
          const [name, flags = 0] = [table.bytes(NFTA_TABLE.NAME), table.bigEndian(NFTA_TABLE.FLAGS)];
          if (name && (flags & NFT_TABLE_F_DORMANT) === 0)
            tables.set(rawText(name), new NftTable(this, family, name));
        }
        return this.dump(NFT_MSG.GETCHAIN, header(family)).flatMap(
          (chain) => tables.get(rawText(chain.bytes(NFTA_CHAIN.TABLE)))?.baseChain(chain) ?? [],
        );
      },
    );
  }

  get(type: number, body: Buffer): Attributes {
    return new Attributes(this.#socket.get(type, body)?.body, NFGENMSG_BYTES);
  }

  dump(type: number, body: Buffer): Attributes[] {
    const messages: Attributes[] = [];
    this.#socket.dumpInPlace(type, body, (view, start, end) => {
      this.#budget.spend(1, end - start);
      messages.push(new Attributes(copyOf(view, start, end), NFGENMSG_BYTES));
    });
    return messages;
  }

  dumpElements(body: Buffer): Attributes[] {
    return this.dump(NFT_MSG.GETSETELEM, body).flatMap((message) => {
      const elements = listIn(message, NFTA_SET_ELEM_LIST_ELEMENTS);
      this.#budget.spend(elements.length, 0);
      return elements;
    });
  }
}
