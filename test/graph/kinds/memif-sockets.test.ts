import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import type { FindingRule } from '../../../graph/index.js';
import { memifRule } from '../../../graph/kinds/memif/rule.js';
import { type Build, Diagnosed, NO_LINK } from '../../support/network.js';

const KEYS = [
  ['directory s', 'file s'],
  ['directory s', 'file s'],
  ['directory s', 'file s'],
  ['directory s'],
  ['directory t', 'file s'],
  ['directory t', 'file t'],
  ['directory u', 'file u'],
  [],
];

const ends = fc.uniqueArray(
  fc.record({
    vpp: fc.nat(4),
    id: fc.oneof(fc.nat(2), fc.nat(14)),
    isMaster: fc.boolean(),
    keys: fc.constantFrom(...KEYS),
    path: fc.constantFrom('/run/m.sock', '/run/m.sock', '/run/other.sock'),
    Mode: fc.constantFrom('ethernet', 'ethernet', 'ethernet', 'ip'),
    state: fc.constantFrom<object>(NO_LINK, NO_LINK, NO_LINK, {}, { State: 'DOWN', AdminState: 'DOWN' }),
  }),
  { selector: ({ vpp, id }) => `${vpp} ${id}`, maxLength: 40, size: 'max' },
);

type End = typeof ends extends fc.Arbitrary<(infer Each)[]> ? Each : never;

const withEnds =
  (all: readonly End[], staleVpp = -1): Build =>
  (network) => {
    const vpps = [0, 1, 2, 3, 4].map((index) => network.a.vpp(`vpp${index}`));
    vpps.forEach((vpp, index) => (vpp.unreachable = index === staleVpp ? 'it is silent' : undefined));
    for (const { vpp, id, isMaster, keys, path, Mode, state } of all)
      vpps[vpp]!.memif(isMaster ? 'master' : 'slave', id, {
        ...state,
        path,
        Mode,
        Evidence: { SocketKeys: keys },
      });
  };

const timeless = ({ findings }: Diagnosed) =>
  findings
    .filter(({ Code, LastSeen }) => Code.startsWith('memif-') && LastSeen === undefined)
    .map((finding) => ({ ...finding, Since: 0 }));

test('as ends come, go and change on sockets that overlap, the findings are those of a first look', () => {
  const picks = fc.array(fc.tuple(fc.nat(), fc.boolean()), { minLength: 6, maxLength: 6 });
  fc.assert(
    fc.property(ends, picks, (all, steps) => {
      const present = new Map(all.map((end, index) => [index, end]));
      const running = new Diagnosed(withEnds(all));
      for (const [pick, isToggled] of all.length > 0 ? steps : []) {
        const index = pick % all.length;
        if (!isToggled) present.set(index, { ...all[index]!, isMaster: pick % 3 === 0, state: {} });
        else if (!present.delete(index)) present.set(index, all[index]!);
        const now = withEnds([...present.values()], pick % 16);
        running.become(now);
        expect(timeless(running)).toEqual(timeless(new Diagnosed(now)));
      }
    }),
    { numRuns: 40 },
  );
});

const range = (count: number) => Array.from({ length: count }, (_, index) => index);

/** Of `size` ends that wait, `met` have got a peer. */
const SHAPES: [string, (size: number, met: number) => Build][] = (['master', 'slave'] as const).map(
  (role) => [
    role,
    (size, met) => (network) => {
      const [own, far] = [network.a.vpp('own'), network.a.vpp('far')];
      for (const id of range(size)) own.memif(role, id, id < met ? {} : NO_LINK);
      for (const id of range(met)) far.memif(role === 'master' ? 'slave' : 'master', id);
    },
  ],
);

test.each(SHAPES)(
  'while hundreds of %ss wait on a socket, one that gets or loses its peer has few others judged',
  (_, shape) => {
    let examined = 0;
    const counting: FindingRule = {
      ...memifRule,
      examine: (node, graph) => (examined++, memifRule.examine!(node, graph)),
    };
    const network = new Diagnosed(shape(200, 20), { rules: [counting] });
    for (const met of [21, 20]) {
      examined = 0;
      network.become(shape(200, met));
      expect([network.findings.length, examined < 10]).toEqual([200 - met, true]);
    }
  },
);

test('a slave among many masters is told the lowest IDs that are served', () => {
  const { findings } = new Diagnosed((network) => {
    const [own, far] = [network.a.vpp('own'), network.a.vpp('far')];
    for (const id of range(30)) for (const vpp of [own, far]) vpp.memif(vpp === own ? 'master' : 'slave', id);
    far.memif('slave', 99, NO_LINK);
  });
  expect(findings.map(({ Message }) => Message)).toEqual([
    'slave far/memif1/99 finds no master with ID 99 on /run/m.sock: own serves only ID 0, 1, 2, 3, 4, 5, 6, 7, … there',
  ]);
});

test("the IDs that a VPP is said to serve are not another's", () => {
  const { findings } = new Diagnosed((network) => {
    const [one, two, far] = [network.a.vpp('one'), network.a.vpp('two'), network.a.vpp('far')];
    one.memif('master', 1);
    two.memif('master', 2);
    far.memif('slave', 3, NO_LINK);
  });
  expect(findings.map(({ Message }) => Message.split(': ')[1])).toEqual(['one serves only ID 1 there']);
});
