import { codeOf } from '../../../graph/util/errors.js';
import { withDescriptor } from '../../host/descriptors.js';
import { readUnsigned, unsigned } from '../../host/native-numbers.js';
import { readProcFile } from '../../host/proc-files.js';
import { libc, SOCK_NONBLOCK_CLOEXEC } from '../../host/syscalls.js';
import { textFromCString } from '../../util/raw-text.js';
import { allOf, type Bits, invertedIf, type Truth } from './bits.js';
import type { Budget } from './budget.js';
import { type Action, actionsIf, type BaseChain, type Chain, IP_HOOKS, type Rule } from './chains.js';
import { IFNAME_BYTES, nameBits, type Packet } from './packet.js';
import { actionOfTarget, type Extension, matchesExtension } from './xtables.js';

const SOCK_DGRAM = 2;
const [SO_GET_INFO, SO_GET_ENTRIES] = [64, 65];
const GET_INFO = { bytes: 84, validHooks: 32, starts: 36, policies: 56, entries: 76, size: 80 };
const GET_ENTRIES = { bytes: 40, size: 32 };
const EXTENSION = { bytes: 32, name: 2, revision: 31 };
const INVERTED = { in: 0x1, out: 0x2, source: 0x8, destination: 0x10, fragment: 0x20, protocol: 0x40 };
const IPT_F_FRAG = 0x1;
const VERDICTS: Record<number, Action> = { [-1]: 'drop', [-2]: 'accept', [-5]: 'return' };
const PRIORITIES: Record<string, number> = { raw: -300, mangle: -150, security: 50 };

/** Holds each family's socket level, and the layout of its entries. */
const IPV4 = {
  names: 'ip_tables_names',
  domain: 2,
  level: 0,
  address: 4,
  flags: 82,
  GOTO: 0x2,
  target: 88,
  bytes: 112,
};
const IPV6 = {
  names: 'ip6_tables_names',
  domain: 10,
  level: 41,
  address: 16,
  flags: 131,
  GOTO: 0x4,
  target: 140,
  bytes: 168,
};

type Family = typeof IPV4;

function extensionIn(bytes: Buffer): Extension {
  return {
    name: textFromCString(bytes.subarray(EXTENSION.name, EXTENSION.revision)),
    revision: bytes.readUInt8(EXTENSION.revision),
    info: bytes.subarray(EXTENSION.bytes),
  };
}

/** An entry begins with two addresses and their masks, two names of links and their masks, and the protocol. */
function matchesHeader(packet: Packet, entry: Buffer, family: Family): Truth {
  const [flags, inverted] = [entry.readUInt8(family.flags), entry.readUInt8(family.flags + 1)];
  const field = (bits: Bits, offset: number, flag: number): Truth => {
    const mask = entry.subarray(offset + 2 * bits.length, offset + 3 * bits.length);
    const value = Buffer.from(mask.map((byte, at) => byte & entry.readUInt8(offset + at)));
    return invertedIf((inverted & flag) !== 0, bits.masked(mask).equals(value));
  };
  const names = 4 * family.address;
  const protocol = readUnsigned(entry, names + 4 * IFNAME_BYTES, 2);
  return allOf(
    field(packet.source, 0, INVERTED.source),
    field(packet.destination, family.address, INVERTED.destination),
    field(nameBits(packet.in), names, INVERTED.in),
    field(nameBits(packet.out), names + IFNAME_BYTES, INVERTED.out),
    protocol === 0 ||
      invertedIf((inverted & INVERTED.protocol) !== 0, packet.protocol.equals(Buffer.from([protocol]))),
    packet.isIpv6 || (flags & IPT_F_FRAG) === 0 || (inverted & INVERTED.fragment) !== 0,
  );
}

/** A table is one block of entries. An entry whose target is ERROR names the user's chain that follows it. */
class LegacyTable {
  readonly #name: string;
  readonly #family: Family;
  readonly #info: Buffer;
  readonly #entries: Buffer;
  readonly #userChains = new Map<number, Chain>();

  constructor(name: string, family: Family, info: Buffer, entries: Buffer) {
    this.#name = name;
    this.#family = family;
    this.#info = info;
    this.#entries = entries;
    let chain: { name: string; start: number } | undefined;
    for (const offset of this.#offsets(0, entries.length)) {
      const target = this.#target(offset);
      if (target.name !== 'ERROR') continue;
      if (chain) this.#userChains.set(chain.start, this.#chain(chain.name, chain.start, offset));
      chain = { name: textFromCString(target.info), start: this.#next(offset) };
    }
  }

  baseChains(): BaseChain[] {
    const field = (offset: number): number => readUnsigned(this.#info, offset, 4);
    return IP_HOOKS.flatMap((hook, number) => {
      if ((field(GET_INFO.validHooks) & (1 << number)) === 0) return [];
      const end = field(GET_INFO.policies + 4 * number);
      return {
        ...this.#chain(hook.toUpperCase(), field(GET_INFO.starts + 4 * number), end),
        hook,
        priority: PRIORITIES[this.#name] ?? 0,
        policy: this.#action(end) === 'accept' ? 'accept' : 'drop',
        isNat: this.#name === 'nat',
      };
    });
  }

  #next(offset: number): number {
    const length = readUnsigned(this.#entries, offset + this.#family.target + 2, 2);
    if (length < this.#family.bytes) throw new RangeError('an entry of iptables is cut short');
    return offset + length;
  }

  *#offsets(start: number, end: number): Generator<number> {
    for (let offset = start; offset < end; offset = this.#next(offset)) yield offset;
  }

  #targetOffset(offset: number): number {
    return offset + readUnsigned(this.#entries, offset + this.#family.target, 2);
  }

  #target(offset: number): Extension {
    return extensionIn(this.#entries.subarray(this.#targetOffset(offset), this.#next(offset)));
  }

  #chain(name: string, start: number, end: number): Chain {
    return {
      title: `chain ${name} in legacy table ${this.#name}`,
      rules: () => Array.from(this.#offsets(start, end), (offset) => this.#rule(offset)),
    };
  }

  #rule(offset: number): Rule {
    return (packet) => {
      const truths = [matchesHeader(packet, this.#entries.subarray(offset), this.#family)];
      for (let at = offset + this.#family.bytes; at < this.#targetOffset(offset);) {
        const end = at + readUnsigned(this.#entries, at, 2);
        truths.push(matchesExtension(packet, extensionIn(this.#entries.subarray(at, end))));
        at = end;
      }
      const action = this.#action(offset);
      return actionsIf(allOf(...truths), action === 'untrack' ? [action, 'continue'] : [action]);
    };
  }

  /** The target with no name holds a verdict, or else the offset to jump to. */
  #action(offset: number): Action {
    const { name, info } = this.#target(offset);
    if (name !== '') return actionOfTarget(name);
    const verdict = readUnsigned(info, 0, 4) | 0;
    if (verdict === this.#next(offset)) return 'continue';
    const chain = this.#userChains.get(verdict);
    const isGoto = (this.#entries.readUInt8(offset + this.#family.flags) & this.#family.GOTO) !== 0;
    return chain ? { chain, isGoto } : (VERDICTS[verdict] ?? 'opaque');
  }
}

function tableNames({ names }: Family): string[] {
  try {
    return readProcFile(`/proc/thread-self/net/${names}`, 'latin1').split('\n').filter(Boolean);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw error;
  }
}

function readTable(name: string, family: Family, budget: Budget): LegacyTable {
  return withDescriptor(libc('socket', family.domain, SOCK_DGRAM | SOCK_NONBLOCK_CLOEXEC, 0), (socket) => {
    const get = (option: number, buffer: Buffer): Buffer => {
      buffer.write(name, 'latin1');
      libc('getsockopt', socket, family.level, option, buffer, unsigned(buffer.length, 4));
      return buffer;
    };
    const info = get(SO_GET_INFO, Buffer.alloc(GET_INFO.bytes));
    const size = readUnsigned(info, GET_INFO.size, 4);
    budget.spend(readUnsigned(info, GET_INFO.entries, 4), size);
    const request = Buffer.alloc(GET_ENTRIES.bytes + size);
    request.set(unsigned(size, 4), GET_ENTRIES.size);
    return new LegacyTable(name, family, info, get(SO_GET_ENTRIES, request).subarray(GET_ENTRIES.bytes));
  });
}

/**
 * Reads the legacy tables of the thread's network namespace. It asks only for those that are listed, because asking for
 * another would create it. It fails with EAGAIN if a table changes meanwhile.
 */
export function legacyChains(isIpv6: boolean, budget: Budget): BaseChain[] {
  const family = isIpv6 ? IPV6 : IPV4;
  return tableNames(family).flatMap((name) => readTable(name, family, budget).baseChains());
}
