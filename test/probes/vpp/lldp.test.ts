import { describe, expect, test } from '@jest/globals';
import { LldpPort } from '../../../probes/collectors/lldp-port.js';
import { completeRows, readLldpDetail, readLldpTable } from '../../../probes/collectors/lldp-text.js';
import { readListing } from '../../../probes/lldpd/output.js';
import { LldpdPorts } from '../../../probes/lldpd/ports.js';
import type { VppInterface } from '../../../probes/vpp/interfaces.js';

describe('the text of `show lldp`', () => {
  /** VPP 26.06 printed this. */
  const REAL = [
    'Local interface           Peer chassis ID           Remote port ID               Last heard      Last sent      Status  ',
    'host-lan                                                                           never          3.6s ago     inactive ',
    'host-xe0                  02:fe:96:68:a6:83         host-xe0                      .3s ago         3.6s ago      active  ',
    '',
  ].join('\n');
  const row = (cells: string[]) =>
    `${cells.map((cell) => cell.padEnd(25).slice(0, 25)).join(' ')}     1.0s ago        2.0s ago      active  \n`;
  const record = ([name, chassis, port]: string[]) =>
    `\nLocal Interface name: ${name}\nLocal Port Description: (nil)\nInterface/peer state: active\nPeer chassis ID: ${chassis}(Locally assigned)\nRemote port ID: ${port}(Interface name)\nLast packet sent: never\nLast packet received: 1.0s ago\n`;
  const read = (...more: string[][]) =>
    Object.fromEntries(
      completeRows(
        readLldpTable(REAL + more.map(row).join('').replaceAll('\0', '')),
        readLldpDetail(more.map(record).join('').replaceAll('\0', '')),
      ),
    );

  test('gives each port its neighbour, unless that has expired', () => {
    expect(read()).toEqual({
      'host-lan': { neighbour: undefined, ageMs: 0 },
      'host-xe0': { neighbour: { ChassisID: '02:fe:96:68:a6:83', PortID: 'host-xe0' }, ageMs: 300 },
    });
  });

  test.each([
    ['spaces', 'rack 1 top', 'Slot 1 Port 2', { ChassisID: 'rack 1 top', PortID: 'Slot 1 Port 2' }],
    ['long IDs', 'c'.repeat(255), 'p'.repeat(255), { ChassisID: 'c'.repeat(255), PortID: 'p'.repeat(255) }],
    ['an address', '01c0000201', '7', { ChassisID: '192.0.2.1', PortID: '7' }],
    ['control characters', '\u001b[2J', 'a\nb', { ChassisID: '\\x1b[2J', PortID: 'a\\x0ab' }],
  ])('may hold %s', (_name, chassis, port, neighbour) => {
    expect(read(['x', chassis, port]).x!.neighbour).toEqual(neighbour);
  });

  test('is completed where the names of two members of a bond are cut alike', () => {
    const names = ['HundredGigabitEthernet3b/0/0', 'HundredGigabitEthernet3b/0/1'];
    const rows = read(...names.map((name) => [name, '02:00:00:00:00:01', name]));
    expect(names.map((name) => rows[name]!.neighbour!.PortID)).toEqual(names);
  });

  test("cannot be forged for another port by a neighbour's ID", () => {
    const forgery = `p(Interface name)\nLast packet sent: never\n${record(['victim', 'c', 'p'])}`;
    expect(Object.keys(read(['x', '\nvictim', forgery]))).toEqual(['host-lan', 'host-xe0']);
  });

  test('keeps its later rows where NULs have been left out of one', () => {
    const rows = read(['x', 'c\0d', 'p\0'], ['y', 'c', 'q']);
    expect([rows.x!.neighbour, rows.y!.neighbour]).toEqual([
      { ChassisID: 'cd', PortID: 'p' },
      { ChassisID: 'c', PortID: 'q' },
    ]);
  });

  test('gives the TTL that VPP sends', () => {
    expect(readLldpDetail('Configured tx-hold: 4\nConfigured tx-interval: 5\n').ttlMs).toBe(21_000);
  });
});

describe("a port of VPP's", () => {
  const listed = { name: 'x', mac: 'm1', adminUp: true, linkUp: true } as VppInterface;
  /** Takes a row every 10 s, and gives whom the port then hears, with a TTL of 25 s. `-` is an expired entry. */
  function heard(port: LldpPort, rows: string, from = 0) {
    return [...rows].map((name, index) => {
      const [now, neighbour] = [(from + index) * 10_000, { ChassisID: name, PortID: 'p' }];
      port.observe(
        name === ' ' ? undefined : { neighbour: name === '-' ? undefined : neighbour, ageMs: 0 },
        now,
      );
      const { IsCrowded, Neighbours } = port.describe(25_000, now)!;
      return IsCrowded ? '*' : Neighbours.map(({ ChassisID }) => ChassisID).join('');
    });
  }

  test.each([
    ['forgets a neighbour that has expired', 'aa-', ['a', 'a', '']],
    ['keeps one that another has displaced for its TTL', 'abbb', ['a', 'ab', 'ab', 'b']],
    ['keeps both of two that take turns', 'abaaaaa', ['a', 'ab', 'ab', 'ab', 'ab', 'ab', 'ab']],
    ['lists none of many', 'abcdefgh', ['a', 'ab', 'abc', 'bcd', '*', '*', '*', '*']],
    ['keeps its neighbour for a TTL while it is admin-down', 'a   ', ['a', 'a', 'a', '']],
  ])('%s', (_name, rows, expected) => {
    expect(heard(new LldpPort(listed), rows)).toEqual(expected);
  });

  test('takes a new neighbour at once after its link was down', () => {
    const port = new LldpPort(listed);
    heard(port, 'a');
    port.relist({ ...listed, linkUp: false }, 1000);
    port.relist(listed, 2000);
    expect(heard(port, 'b', 1)).toEqual(['b']);
  });

  test('remembers the MAC that it had', () => {
    const port = new LldpPort(listed);
    port.relist({ ...listed, mac: 'm2' }, 0);
    expect(port.describe(0, 0)).toMatchObject({ ChassisID: 'm2', FormerChassisIDs: ['m1'] });
  });
});

describe('lldpd', () => {
  const entry = (id: string, via?: string) => ({
    name: 'eth0',
    via,
    chassis: [{ id: [{ type: 'mac', value: id }], name: [{ value: 'tor\u00071' }] }],
    port: [{ id: [{ type: 'ifname', value: 'p' }], ttl: [{ value: '8' }] }],
  });
  const listing = (...entries: object[]) => readListing(JSON.stringify({ lldp: [{ interface: entries }] }));
  const neighbour = { ChassisID: 'far', PortID: 'p', SysName: 'tor\\x071' };

  test('has its neighbours aged out by their TTL, whether it drops them or stops answering', () => {
    const [ports, own] = [new LldpdPorts(), listing(entry('own'))];
    const at = (now: number) => ports.describe(now)[0]![1];
    ports.observe(own, listing(entry('far', 'LLDP'), entry('phone', 'CDPv2')), 0);
    expect([at(7000).Neighbours, at(9000).Neighbours]).toEqual([[neighbour], []]);
    ports.observe(own, readListing('{"lldp": [{}]}'), 1000);
    expect(at(7000)).toEqual({ ChassisID: 'own', PortID: 'p', Neighbours: [], LostNeighbours: [neighbour] });
    expect(at(9000).LostNeighbours).toBeUndefined();
  });
});
