import { IS_LITTLE_ENDIAN, unsigned } from '../host/native-numbers.js';

// A socket filter in classic BPF keeps the events of dynamic neighbours from waking the agent.

const [LOAD_WORD, LOAD_BYTE, AND, XOR_X, A_TO_X, X_TO_A] = [0x20, 0x30, 0x54, 0xac, 0x07, 0x87];
const [JUMP, JUMP_IF_EQUAL, JUMP_IF_SET, RETURN] = [0x05, 0x15, 0x45, 0x06];
const MAX_JUMP = 255;
const LOW_BYTE = IS_LITTLE_ENDIAN ? 0 : 1;
/** These are offsets in an event. The kernel puts the address first among the attributes. */
const EVENT = { type: 4 + LOW_BYTE, sender: 12, family: 16, index: 20, state: 24 + LOW_BYTE, address: 32 };
export const [RTM_NEWNEIGH, RTM_DELNEIGH] = [28, 29];
const [AF_INET, AF_INET6, NUD_PERMANENT] = [2, 10, 0x80];
/** A comparison with a negative number would take the kernel two instructions. */
const KEY_MASK = 0x7fffffff;

function instruction(code: number, value = 0, skipIfTrue = 0, skipIfFalse = 0): Buffer {
  return Buffer.concat([unsigned(code, 2), Buffer.from([skipIfTrue, skipIfFalse]), unsigned(value, 4)]);
}

const [PASS, DISCARD] = [instruction(RETURN, 0xffffffff), instruction(RETURN, 0)];

/** Hashes an entry as the filter does. A collision costs only a needless listing. */
export function filterKey(index: number, address: Buffer): number {
  let key = unsigned(index, 4).readUInt32BE();
  for (let offset = 0; offset < address.length; offset += 4) key ^= address.readUInt32BE(offset);
  return key & KEY_MASK;
}

function loadKey(): Buffer[] {
  const mix = (offset: number): Buffer[] => [
    instruction(LOAD_WORD, EVENT.address + offset),
    instruction(XOR_X),
    instruction(A_TO_X),
  ];
  const restOfIpv6 = [4, 8, 12].flatMap(mix);
  return [
    instruction(LOAD_WORD, EVENT.index),
    instruction(A_TO_X),
    ...mix(0),
    instruction(LOAD_BYTE, EVENT.family),
    instruction(JUMP_IF_EQUAL, AF_INET, restOfIpv6.length),
    ...restOfIpv6,
    instruction(X_TO_A),
    instruction(AND, KEY_MASK),
  ];
}

function passIfAmong(keys: readonly number[]): Buffer[] {
  if (keys.length === 0) return [];
  const group = keys.slice(0, MAX_JUMP);
  return [
    ...group.map((key, at) => instruction(JUMP_IF_EQUAL, key, group.length - at)),
    instruction(JUMP, 1),
    PASS,
    ...passIfAmong(keys.slice(MAX_JUMP)),
  ];
}

/**
 * Passes all events of other kinds, those of permanent entries, and those of the entries in `keys`, because an entry
 * that is deleted or made dynamic no longer says that it was permanent. If `keys` leaves some out, it also passes every
 * change that a program has asked for.
 */
export function neighbourFilter(keys: readonly number[], isCut: boolean): Buffer {
  return Buffer.concat([
    instruction(LOAD_BYTE, EVENT.type),
    instruction(JUMP_IF_EQUAL, RTM_NEWNEIGH, 2),
    instruction(JUMP_IF_EQUAL, RTM_DELNEIGH, 1),
    PASS,
    instruction(LOAD_BYTE, EVENT.family),
    instruction(JUMP_IF_EQUAL, AF_INET, 2),
    instruction(JUMP_IF_EQUAL, AF_INET6, 1),
    DISCARD,
    instruction(LOAD_BYTE, EVENT.state),
    instruction(JUMP_IF_SET, NUD_PERMANENT, 0, 1),
    PASS,
    ...(isCut ? [instruction(LOAD_WORD, EVENT.sender), instruction(JUMP_IF_EQUAL, 0, 1), PASS] : []),
    ...loadKey(),
    ...passIfAmong(keys),
    DISCARD,
  ]);
}
