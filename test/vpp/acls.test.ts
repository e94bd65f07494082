import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import type { Finding, Path } from '../../graph/index.js';
import type { Box } from '../support/box.js';
import { eventually } from '../support/wait.js';
import { addAcl, BVI, contivPair, script, UPLINK } from './contiv-pair.js';
import type { RealVpp } from './real-vpp.js';

const PORTS = [53, 80, 443];
const ROUNDS = Number(process.env.VPPSCOPE_ACL_ROUNDS ?? 12);
const ANY = 'src 0.0.0.0/0 dst 0.0.0.0/0';

interface Flow {
  readonly proto: string;
  readonly address: string;
  readonly port: number;
  readonly sourcePort: number;
}

async function serving(box: Box) {
  const server = await box.start([process.execPath, script('packets.mjs'), 'serve', ...PORTS.map(String)]);
  await eventually(() => expect(server.output()).toContain('serving'));
  return server;
}

const answered = (box: Box, flows: Flow[]): boolean[] =>
  JSON.parse(box.run([process.execPath, script('packets.mjs'), 'send', JSON.stringify(flows)]).stdout);

const pings = (box: Box, address: string) => box.run(['ping', '-c', '1', '-W', '1', address]).status === 0;

const shown = ({ Forward, Back }: Path) =>
  [...Forward.Hops, ...Back.Hops]
    .map(({ Verdict, Name, Note }) => `${Verdict} ${Name} ${Note ?? ''}`)
    .join('\n');

/** Returns the function that undoes it. */
function bind(vpp: RealVpp, port: string, direction: string, ...acls: number[]) {
  const commands = acls.map((acl) => `set acl-plugin interface ${port} ${direction} acl ${acl}`);
  vpp.configure(...commands);
  return () => vpp.configure(...commands.map((command) => `${command} del`));
}

const prefix = fc.constantFrom(
  '0.0.0.0/0',
  '0.0.0.0/0',
  '10.1.0.0/16',
  '10.1.1.0/24',
  '10.1.2.2/32',
  '10.1.1.2/31',
);
const rule = fc
  .tuple(
    fc.constantFrom('permit', 'permit', 'permit+reflect', 'permit+reflect', 'deny'),
    prefix,
    prefix,
    fc.constantFrom(
      '',
      '',
      'proto 1',
      'proto 1 sport 8',
      'proto 6',
      'proto 6 dport 80',
      'proto 6 sport 1-443',
      'proto 6 tcpflags 2 mask 18',
      'proto 6 tcpflags 16 mask 16',
      'proto 17',
      'proto 17 dport 53-80',
    ),
  )
  .map(([action, from, to, rest]) => `${action} src ${from} dst ${to} ${rest}`);
const acls = fc.array(fc.array(rule, { minLength: 2, maxLength: 7, size: 'max' }), {
  minLength: 1,
  maxLength: 2,
});

test('random ACLs anywhere on the way get the verdicts that real packets get', async () => {
  const { one, two, watch, path } = await contivPair();
  const [client, web] = [await one.addPod('client', 'veth'), await one.addPod('web', 'veth')];
  const db = await two.addPod('db', 'veth');
  const servers = new Map([
    [web, await serving(web.box)],
    [db, await serving(db.box)],
  ]);
  await watch();
  await eventually(() => expect(pings(client.box, db.address)).toBe(true));
  await eventually(() => expect(shown(path('client', 'db'))).not.toMatch(/UNKNOWN|DROP/));

  const places = [
    ...[client.port, web.port, BVI, 'vxlan_tunnel0', UPLINK].map((port) => ({ vpp: one.vpp, port })),
    ...[db.port, BVI, 'vxlan_tunnel0', UPLINK].map((port) => ({ vpp: two.vpp, port })),
  ].flatMap((place) => ['input', 'output'].map((direction) => ({ ...place, direction })));
  const rounds = fc.sample(
    fc.uniqueArray(fc.tuple(fc.nat(places.length - 1), acls), {
      minLength: 2,
      maxLength: 4,
      selector: ([place]) => place,
    }),
    { numRuns: ROUNDS },
  );
  const tally = { PASS: 0, DROP: 0, UNKNOWN: 0, sessions: 0 };
  let sourcePort = 20_000;
  for (const round of rounds) {
    const undo = round.map(([place, lists]) => {
      const { vpp, port, direction } = places[place]!;
      return bind(vpp, port, direction, ...lists.map((rules) => addAcl(vpp, 'random', ...rules)));
    });
    for (const [target, server] of servers) {
      const { address } = target;
      const flows = ['tcp', 'udp'].flatMap((proto) =>
        PORTS.map((port) => ({ proto, address, port, sourcePort: sourcePort++ })),
      );
      const real = [...answered(client.box, flows), pings(client.box, address)];
      for (const [index, flow] of [...flows, { proto: 'icmp', sourcePort: undefined }].entries()) {
        const found = path('client', target.name, flow.sourcePort === undefined ? { proto: 'icmp' } : flow);
        tally[found.Verdict]++;
        if (shown(found).includes('by the session')) tally.sessions++;
        const context = `${JSON.stringify(flow)}\n${shown(found)}\n`;
        expect(context + found.Verdict).toBe(context + (real[index] ? 'PASS' : 'DROP'));
        if (flow.proto === 'udp')
          await eventually(() =>
            expect(`${context}${server.output().includes(`<${flow.sourcePort}>`)}`).toBe(
              `${context}${found.Forward.Verdict === 'PASS'}`,
            ),
          );
      }
    }
    for (const unbind of undo) unbind();
    for (const { vpp } of [one, two]) vpp.configure('clear acl-plugin sessions');
  }
  process.stdout.write(`${JSON.stringify(tally)}\n`);
  expect(Math.min(tally.PASS, tally.DROP, tally.sessions)).toBeGreaterThan(0);
}, 900_000);

test("the deciding rule is the one in VPP's trace, and a mesh without its static entries is not passed", async () => {
  const { one, two, watch, path } = await contivPair();
  const [client, db] = [await one.addPod('client', 'veth'), await two.addPod('db', 'veth')];
  await serving(db.box);
  await watch();
  await eventually(() => expect(pings(client.box, db.address)).toBe(true));
  await eventually(() => expect(path('client', 'db').Verdict).toBe('PASS'));
  const first = addAcl(two.vpp, 'first', `deny ${ANY} proto 17`);
  const second = addAcl(
    two.vpp,
    'second',
    `permit ${ANY} proto 6 dport 80`,
    `deny ${ANY} proto 6`,
    `permit ${ANY}`,
  );
  const unbind = bind(two.vpp, db.port, 'output', first, second);
  for (const [index, [proto, port]] of (
    [
      ['tcp', 80],
      ['tcp', 443],
      ['udp', 53],
    ] as const
  ).entries()) {
    two.vpp.configure('clear trace', 'trace add af-packet-input 50');
    answered(client.box, [{ proto, address: db.address, port, sourcePort: 20_000 + index }]);
    const [, action, acl, number] = /action: (\d), match: acl (\d+) rule (\d+)/.exec(
      two.vpp.ctl('show trace'),
    )!;
    expect(path('client', 'db', { proto, port }).Forward.Hops.flatMap(({ ACLs = [] }) => ACLs)).toMatchObject(
      [{ Action: action === '0' ? 'deny' : 'permit', Index: Number(acl), Rule: Number(number) }],
    );
  }
  unbind();

  one.vpp.configure('l2fib del 12:2b:00:00:00:02 1');
  expect([pings(client.box, db.address), path('client', 'db').Forward.Verdict]).toEqual([false, 'DROP']);
  expect(shown(path('client', 'db'))).toContain('its MAC table lacks 12:2b:00:00:00:02');
  one.vpp.configure('l2fib add 12:2b:00:00:00:02 1 vxlan_tunnel0 static');
  one.vpp.configure(`set ip neighbor del ${BVI} 192.168.30.2 12:2b:00:00:00:02`);
  expect([pings(client.box, db.address), path('client', 'db').Forward.Verdict]).toEqual([false, 'DROP']);
  expect(shown(path('client', 'db'))).toContain('has no neighbour entry for 192.168.30.2');
}, 180_000);

test('an IPv6 prefix that ends within a byte is never misjudged', async () => {
  const { one, watch, path } = await contivPair();
  const [client, web] = [await one.addPod('client', 'veth'), await one.addPod('web', 'veth')];
  for (const [index, { box, port }] of [client, web].entries()) {
    const network = `fd00:0:0:${index + 1}`;
    one.vpp.configure(
      `set interface unnumbered del ${port}`,
      `set interface ip address ${port} 10.9.${index}.1/24`,
      `set interface ip address ${port} ${network}::1/64`,
    );
    box.sh(`ip addr add ${network}:ff00::2/64 dev eth0 nodad; ip route add default via ${network}::1`);
  }
  await serving(web.box);
  await watch();
  const address = 'fd00:0:0:2:ff00::2';
  await eventually(() => expect(pings(client.box, address)).toBe(true));
  await eventually(() => expect(path('fd00:0:0:1:ff00::2', address).Verdict).toBe('PASS'));

  const ofIpv6 = addAcl(
    one.vpp,
    'six',
    'deny src fd00::/60 dst ::/0 proto 6',
    'deny src fd00::/48 dst ::/0 proto 17',
    'permit src ::/0 dst ::/0',
  );
  bind(one.vpp, web.port, 'output', ofIpv6);
  const flows = ['tcp', 'udp'].map((proto) => ({ proto, address, port: 80, sourcePort: 20_000 }));
  const verdicts = flows.map((flow) => path('fd00:0:0:1:ff00::2', address, flow).Verdict);
  const isSound = one.vpp.release >= '25.06';
  expect([answered(client.box, flows), verdicts]).toEqual([
    [!isSound, false],
    [isSound ? 'DROP' : 'UNKNOWN', 'DROP'],
  ]);
}, 180_000);

test('rules that are called dead match no real packet', async () => {
  const { one, watch, path, get } = await contivPair();
  const [client, web] = [await one.addPod('client', 'veth'), await one.addPod('web', 'veth')];
  await serving(web.box);
  const rules = [`deny ${ANY} proto 6 tcpflags 2 mask 0`, `permit ${ANY}`, `deny ${ANY} proto 6 dport 80`];
  bind(one.vpp, web.port, 'output', addAcl(one.vpp, 'dead', ...rules));
  await watch();
  const flow = { proto: 'tcp', address: web.address, port: 80, sourcePort: 20_000 };
  expect([answered(client.box, [flow]), path('client', 'web', flow).Verdict]).toEqual([[true], 'PASS']);
  const dead = (get('findings') as Finding[]).filter(({ Code }) => Code === 'acl-shadowed');
  expect(dead.map(({ Message }) => Message.slice(0, 6)).sort()).toEqual(['rule 0', 'rule 2']);
}, 180_000);
