import { expect, test } from '@jest/globals';
import { unsigned } from '../../../probes/host/native-numbers.js';
import { linkCounters } from '../../../probes/linux/link-counters.js';
import { attribute, numberAttribute } from '../../../probes/linux/netlink-messages.js';

const IFLA_STATS_LINK_64 = 1;

function stats(...values: number[]): Buffer {
  return attribute(IFLA_STATS_LINK_64, Buffer.from(BigUint64Array.from(values, BigInt).buffer));
}

function body(index: number, ...attributes: Buffer[]): Buffer {
  return Buffer.concat([Buffer.alloc(4), unsigned(index, 4), Buffer.alloc(4), ...attributes]);
}

/** Puts all the bodies in one buffer, as the kernel does. */
function countersFrom(bodies: Buffer[], isConsistent = true) {
  const view = new DataView(Uint8Array.from(Buffer.concat(bodies)).buffer);
  return linkCounters({
    dumpInPlace(_type, _request, visit) {
      let start = 0;
      for (const { length } of bodies) visit(view, start, (start += length));
      return isConsistent;
    },
  });
}

const WHOLE = stats(1, 2, 2 ** 40 + 3, 4, 5, 6, 7, 8, 9);

test("a link's counters are read in all their 64 bits, wherever they are among its attributes", () => {
  expect(countersFrom([body(3, numberAttribute(2, 99), WHOLE)]).get(3)).toEqual({
    RxPackets: 1,
    TxPackets: 2,
    RxBytes: 2 ** 40 + 3,
    TxBytes: 4,
    RxErrors: 5,
    TxErrors: 6,
    RxDropped: 7,
    TxDropped: 8,
  });
});

test("a link whose counters are missing or cut short does not get the next link's", () => {
  const bodies = [body(1), body(2, stats(1, 2)), body(3, WHOLE.subarray(0, 20)), body(4, WHOLE)];
  expect([...countersFrom(bodies).keys()]).toEqual([4]);
});

test('an interrupted dump gives no counters', () => {
  expect(countersFrom([body(1, WHOLE)], false).size).toBe(0);
});
