import { expect, test } from '@jest/globals';
import type { GraphNode, Metadata } from '../../../graph/index.js';
import { routerChanges, routerNotes } from '../../../graph/view/router-changes.js';
import { vrrp } from '../../support/lan.js';

const port = (Metadata: Metadata) => ({ ID: 'port', Metadata }) as GraphNode;
const lacp = (IsInUse: boolean, State: string[] = []) => ({
  LACP: { IsInUse, Actor: { System: '02:00:00:00:00:01', Key: 1, Port: 1, State } },
});
const lldp = (...Neighbours: Metadata[]) => ({ LLDP: { ChassisID: 'own', PortID: 'p', Neighbours } });

test.each<[Metadata, Metadata, string[]]>([
  [vrrp('backup'), vrrp('master'), ['VRRP 1 for 10.1.0.254: backup -> master']],
  [lacp(true), lacp(false), ['LACP: in use -> out']],
  [lacp(true), lacp(true, ['activity']), []],
  [
    lldp(),
    lldp({ ChassisID: 'c', PortID: 'Ethernet5', SysName: 'tor1' }),
    ['LLDP hears: none -> tor1/Ethernet5'],
  ],
])('a change from %j to %j', (before, after, told) => {
  expect(routerChanges(port(before), port(after))).toEqual(told);
});

test("a port's notes say who is master, and what LACP leaves out", () => {
  expect(routerNotes(port({ ...vrrp('master'), ...lacp(false) }))).toEqual([
    'VRRP 1 for 10.1.0.254: master',
    'LACP: out',
  ]);
});
