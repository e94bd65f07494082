import { compareText, type Fields, type Policer, type VppCollector } from '../plugin/index.js';
import { periodicCheck } from './periodic-check.js';
import { FIRST_WITH_FORWARDING_STATE, nameIn } from './rows.js';

const MAX_POLICERS = 1000;
/** Each this many policers add a poll to the wait between two dumps. */
const POLICERS_PER_POLL = 50;
const TYPES = ['1r2c', '1r3c', '2r3c-2698', '2r3c-4115', '2r3c-mef5cf1'];
const ACTIONS = ['drop', 'transmit', 'mark'] as const;
const LARGEST_PACKET_BYTES = 65_535;

function burstIn(row: Fields, field: string): number {
  return Math.min(Number(row.values[field]), Number.MAX_SAFE_INTEGER);
}

/**
 * VPP shifts a packet's size left by `scale`, in 32 bits, and compares it with buckets that never hold more than their
 * limits. A policer of two rates needs the tokens in both.
 */
function sizeLimits(row: Fields): Pick<Policer, 'LargestConforming' | 'SizeModulus'> {
  const [committed, scale] = [row.number('current_limit'), row.number('scale')];
  const tokens = row.flag('single_rate') ? committed : Math.min(committed, row.number('extended_limit'));
  const modulus = 2 ** (32 - scale);
  return {
    LargestConforming: Math.floor(tokens / 2 ** scale),
    SizeModulus: modulus <= LARGEST_PACKET_BYTES ? modulus : undefined,
  };
}

function readPolicer(row: Fields): Policer {
  const actionIn = (field: string): Policer['Conform'] =>
    ACTIONS[row.struct(field).number('type')] ?? 'transmit';
  return {
    Name: row.text('name'),
    Type: nameIn(TYPES, row.number('type')),
    Unit: row.number('rate_type') === 0 ? 'kbps' : 'pps',
    Rate: row.number('cir'),
    Burst: burstIn(row, 'cb'),
    ExcessRate: row.number('eir'),
    ExcessBurst: burstIn(row, 'eb'),
    ...sizeLimits(row),
    Conform: actionIn('conform_action'),
    Exceed: actionIn('exceed_action'),
    Violate: actionIn('violate_action'),
  };
}

/** No message or command of VPP tells which policer an interface has. */
export const policerCollector: VppCollector = {
  name: 'policers',
  requests: ['policer_dump'],
  firstRelease: FIRST_WITH_FORWARDING_STATE,
  isRare: true,

  start(vpp) {
    let policers: Policer[] = [];
    let count = 0;
    const run = async (): Promise<void> => {
      const all = (await vpp.dump('policer_dump')).map(readPolicer);
      count = all.length;
      policers = all.sort((a, b) => compareText(a.Name, b.Name)).slice(0, MAX_POLICERS);
    };
    const everyPolls = (): number => (count === 0 ? 8 : 4 + Math.floor(count / POLICERS_PER_POLL));
    return {
      checks: [periodicCheck({ requests: 1, run }, everyPolls)],
      read: () => Promise.resolve(),
      describe: (report) => report.annotate(report.vppId, { Policers: policers, PolicerCount: count }),
    };
  },
};
