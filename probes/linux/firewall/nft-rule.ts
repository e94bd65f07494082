import { unsigned } from '../../host/native-numbers.js';
import { textFromCString } from '../../util/raw-text.js';
import { aligned, type Attributes } from '../netlink-messages.js';
import { allOf, Bits, invertedIf, type Truth } from './bits.js';
import { type Action, actionsIf, type Chain } from './chains.js';
import type { NftSet } from './nft-sets.js';
import { nameBits, type Packet } from './packet.js';
import { actionOfTarget, matchesExtension } from './xtables.js';

const NFTA_EXPR = { NAME: 1, DATA: 2 };
const NFTA_DATA = { VALUE: 1, VERDICT: 2 };
const NFTA_VERDICT = { CODE: 1, CHAIN: 2 };
const NFTA_IMMEDIATE = { DREG: 1, DATA: 2 };
const NFTA_PAYLOAD = { DREG: 1, BASE: 2, OFFSET: 3, LEN: 4 };
/** `meta` and `ct` number these two attributes alike. */
const NFTA_KEYED = { DREG: 1, KEY: 2 };
const NFTA_BITWISE = { SREG: 1, DREG: 2, LEN: 3, MASK: 4, XOR: 5 };
const NFTA_CMP = { SREG: 1, OP: 2, DATA: 3 };
const NFTA_RANGE = { SREG: 1, OP: 2, FROM: 3, TO: 4 };
const NFTA_LOOKUP = { SET: 1, SREG: 2, DREG: 3, FLAGS: 5 };
const NFTA_XT = { NAME: 1, REV: 2, INFO: 3 };
const NFT_META = { PROTOCOL: 1, IIF: 4, OIF: 5, IIFNAME: 6, OIFNAME: 7, NFPROTO: 15, L4PROTO: 16 };
const NFT_CMP = { EQ: 0, NEQ: 1, LT: 2, LTE: 3, GT: 4, GTE: 5 };
const NFT_PAYLOAD = { NETWORK: 1, TRANSPORT: 2 };
const NFTA_OBJREF_IMM_TYPE = 1;
const NFT_OBJECT = { COUNTER: 1, SYNPROXY: 10 };
const [NFT_REG_VERDICT, NFT_REG32_00, NFT_CT_STATE] = [0, 8, 0];
const [NFT_JUMP, NFT_GOTO] = [-3, -4];
const REGISTERS_BYTES = 80;
/** The first two bytes of an IP header hold its DSCP, which has no bearing on delivery. */
const DSCP_END = 2;
const VERDICTS: Record<number, Action> = {
  0: 'drop',
  1: 'accept',
  [-1]: 'continue',
  [-2]: 'continue',
  [-5]: 'return',
};

const NAT_EXPRESSIONS = ['nat', 'masq', 'redir'];
const PASSIVE_EXPRESSIONS = ['counter', 'log', 'last', 'dup'];
/** These can end a rule or load a register, and do nothing else to a packet. */
const UNDECIDED_EXPRESSIONS =
  'byteorder connlimit dynset exthdr fib flow_offload hash limit numgen osf quota rt socket tunnel xfrm'.split(
    ' ',
  );

/** Resolves the names in a table's rules. */
export interface NftScope {
  chain(name: Buffer): Chain;
  set(name: Buffer): NftSet;
}

function required<Value>(value: Value | undefined): Value {
  if (value === undefined) throw new RangeError('an expression of nftables lacks an attribute');
  return value;
}

const numberIn = (data: Attributes, type: number): number => required(data.bigEndian(type));
const valueIn = (data: Attributes, type: number): Buffer =>
  required(data.nested(type).bytes(NFTA_DATA.VALUE));

/** The registers have two sets of numbers, in units of sixteen bytes and of four. */
function offsetOf(register: number): number {
  return register < NFT_REG32_00 ? 16 * register : 16 + 4 * (register - NFT_REG32_00);
}

function metaValue(packet: Packet, key: number): Bits | undefined {
  if (key === NFT_META.PROTOCOL) return Bits.of(packet.isIpv6 ? [0x86, 0xdd] : [0x08, 0x00]);
  if (key === NFT_META.NFPROTO) return Bits.of([packet.isIpv6 ? 10 : 2]);
  if (key === NFT_META.L4PROTO) return packet.protocol;
  if (key === NFT_META.IIFNAME) return nameBits(packet.in);
  if (key === NFT_META.OIFNAME) return nameBits(packet.out);
  const link = key === NFT_META.IIF ? packet.in : key === NFT_META.OIF ? packet.out : undefined;
  return link && Bits.of(unsigned(link.index, 4));
}

function compare(bits: Bits, operator: number, value: Buffer): Truth {
  if (operator === NFT_CMP.EQ || operator === NFT_CMP.NEQ)
    return invertedIf(operator === NFT_CMP.NEQ, bits.equals(value));
  if (operator === NFT_CMP.LT || operator === NFT_CMP.GTE)
    return invertedIf(operator === NFT_CMP.GTE, bits.isBelow(value));
  if (operator === NFT_CMP.GT || operator === NFT_CMP.LTE)
    return invertedIf(operator === NFT_CMP.LTE, bits.isAbove(value));
  return undefined;
}

/** Runs the expressions of one rule, over registers of which only some bits are known. */
class RuleRun {
  readonly #packet: Packet;
  readonly #scope: NftScope;
  #registers = Bits.unknown(REGISTERS_BYTES);
  #matches: Truth = true;
  /** Holds what the rule does if it matches, once an expression has ended it. */
  #verdicts: readonly Action[] | undefined;
  readonly #effects: Action[] = [];

  constructor(packet: Packet, scope: NftScope) {
    this.#packet = packet;
    this.#scope = scope;
  }

  run(expressions: readonly Attributes[]): readonly Action[] {
    for (const expression of expressions) {
      if (this.#matches === false || this.#verdicts) break;
      this.#step(
        textFromCString(required(expression.bytes(NFTA_EXPR.NAME))),
        expression.nested(NFTA_EXPR.DATA),
      );
    }
    return [...this.#effects, ...actionsIf(this.#matches, this.#verdicts ?? ['continue'])];
  }

  #step(name: string, data: Attributes): void {
    if (name === 'immediate') this.#immediate(data);
    else if (name === 'payload') this.#payload(data);
    else if (name === 'meta' || name === 'ct') this.#keyed(name, data);
    else if (name === 'bitwise') this.#bitwise(data);
    else if (name === 'cmp') this.#cmp(data);
    else if (name === 'range') this.#range(data);
    else if (name === 'lookup') this.#lookup(data);
    else if (name === 'match' || name === 'target') this.#extension(name, data);
    else if (name === 'reject') this.#act('drop');
    else if (name === 'notrack') this.#act('untrack');
    else if (NAT_EXPRESSIONS.includes(name)) this.#act('translate');
    else if (name === 'objref') this.#object(data);
    else if (UNDECIDED_EXPRESSIONS.includes(name)) this.#loseTrack();
    else if (!PASSIVE_EXPRESSIONS.includes(name)) this.#act('opaque');
  }

  #act(action: Action): void {
    if (action === 'untrack') this.#effects.push(action);
    else if (action !== 'continue') this.#verdicts = [action];
  }

  #require(truth: Truth): void {
    this.#matches = allOf(this.#matches, truth);
  }

  #loseTrack(): void {
    this.#registers = Bits.unknown(REGISTERS_BYTES);
    this.#require(undefined);
  }

  #load(data: Attributes, type: number, length: number): Bits {
    return this.#registers.read(offsetOf(numberIn(data, type)), length);
  }

  /** The kernel pads a value with zeroes to a whole word, which a key of several fields relies on. */
  #store(register: number, bits: Bits): void {
    this.#registers.write(offsetOf(register), Bits.of(Buffer.alloc(aligned(bits.length))).write(0, bits));
  }

  #verdictIn(data: Attributes): Action {
    const verdict = data.nested(NFTA_DATA.VERDICT);
    const code = numberIn(verdict, NFTA_VERDICT.CODE);
    if (code !== NFT_JUMP && code !== NFT_GOTO) return VERDICTS[code] ?? 'opaque';
    return {
      chain: this.#scope.chain(required(verdict.bytes(NFTA_VERDICT.CHAIN))),
      isGoto: code === NFT_GOTO,
    };
  }

  #immediate(data: Attributes): void {
    const register = numberIn(data, NFTA_IMMEDIATE.DREG);
    if (register === NFT_REG_VERDICT) this.#act(this.#verdictIn(data.nested(NFTA_IMMEDIATE.DATA)));
    else this.#store(register, Bits.of(valueIn(data, NFTA_IMMEDIATE.DATA)));
  }

  #payload(data: Attributes): void {
    const [register, base] = [data.bigEndian(NFTA_PAYLOAD.DREG), numberIn(data, NFTA_PAYLOAD.BASE)];
    const [offset, length] = [numberIn(data, NFTA_PAYLOAD.OFFSET), numberIn(data, NFTA_PAYLOAD.LEN)];
    const { network, transport } = this.#packet;
    const header =
      base === NFT_PAYLOAD.NETWORK ? network : base === NFT_PAYLOAD.TRANSPORT ? transport : undefined;
    if (register !== undefined) this.#store(register, header?.read(offset, length) ?? Bits.unknown(length));
    else if (header !== network || offset + length > DSCP_END) this.#act('opaque');
  }

  /** With no register to load, the expression sets a mark or the like, which is never known here. */
  #keyed(name: 'meta' | 'ct', data: Attributes): void {
    const [register, key] = [data.bigEndian(NFTA_KEYED.DREG), numberIn(data, NFTA_KEYED.KEY)];
    if (register === undefined) return;
    const state = key === NFT_CT_STATE ? this.#packet.conntrackState : undefined;
    const value =
      name === 'meta'
        ? metaValue(this.#packet, key)
        : state === undefined
          ? undefined
          : Bits.of(unsigned(state, 4));
    // The length of an unknown value is not known either, so all that may be in its way is forgotten.
    this.#store(register, value ?? Bits.unknown(REGISTERS_BYTES - offsetOf(register)));
  }

  /** A shift has no mask. */
  #bitwise(data: Attributes): void {
    const bits = this.#load(data, NFTA_BITWISE.SREG, numberIn(data, NFTA_BITWISE.LEN));
    this.#store(
      numberIn(data, NFTA_BITWISE.DREG),
      data.bytes(NFTA_BITWISE.MASK)
        ? bits.masked(valueIn(data, NFTA_BITWISE.MASK), valueIn(data, NFTA_BITWISE.XOR))
        : Bits.unknown(bits.length),
    );
  }

  #cmp(data: Attributes): void {
    const value = valueIn(data, NFTA_CMP.DATA);
    this.#require(compare(this.#load(data, NFTA_CMP.SREG, value.length), numberIn(data, NFTA_CMP.OP), value));
  }

  #range(data: Attributes): void {
    const [first, last] = [valueIn(data, NFTA_RANGE.FROM), valueIn(data, NFTA_RANGE.TO)];
    const isWithin = this.#load(data, NFTA_RANGE.SREG, first.length).isWithin(first, last);
    this.#require(invertedIf(numberIn(data, NFTA_RANGE.OP) !== 0, isWithin));
  }

  #lookup(data: Attributes): void {
    const set = this.#scope.set(required(data.bytes(NFTA_LOOKUP.SET)));
    const found = set.find(this.#load(data, NFTA_LOOKUP.SREG, set.keyBytes));
    this.#require(invertedIf((data.bigEndian(NFTA_LOOKUP.FLAGS) ?? 0) !== 0, found.isFound));
    const register = data.bigEndian(NFTA_LOOKUP.DREG);
    if (register === undefined) return;
    this.#registers = Bits.unknown(REGISTERS_BYTES);
    if (register !== NFT_REG_VERDICT) return;
    const verdicts = found.data?.map((element) => this.#verdictIn(element)) ?? ['opaque'];
    // After the verdict `continue`, the rest of the rule runs.
    this.#effects.push(...verdicts.filter((verdict) => verdict !== 'continue'));
    if (verdicts.includes('continue')) this.#require(verdicts.length === 1 || undefined);
    else this.#verdicts = [];
  }

  #extension(kind: 'match' | 'target', data: Attributes): void {
    const name = textFromCString(required(data.bytes(NFTA_XT.NAME)));
    if (kind === 'target') {
      this.#act(actionOfTarget(name));
      return;
    }
    const [revision, info] = [numberIn(data, NFTA_XT.REV), required(data.bytes(NFTA_XT.INFO))];
    this.#require(matchesExtension(this.#packet, { name, revision, info }));
  }

  /** A named quota or limit can end the rule. A SYN proxy, or an object from a map, may do anything. */
  #object(data: Attributes): void {
    const type = data.bigEndian(NFTA_OBJREF_IMM_TYPE);
    if (type === undefined || type === NFT_OBJECT.SYNPROXY) this.#act('opaque');
    else if (type !== NFT_OBJECT.COUNTER) this.#require(undefined);
  }
}

export function runRule(
  expressions: readonly Attributes[],
  packet: Packet,
  scope: NftScope,
): readonly Action[] {
  return new RuleRun(packet, scope).run(expressions);
}
