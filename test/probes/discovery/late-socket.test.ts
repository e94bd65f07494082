import { expect, jest, test } from '@jest/globals';
import { Subject } from 'rxjs';
import { Agent, ProcScanner, vppProbe } from '../../../probes/index.js';
import { agentOn } from '../../support/graphs.js';
import { afterThisTest, recordingLogger } from '../../support/resources.js';
import { simulatedVpp } from '../../support/seeds.js';
import { hostProcess, inventoryOf } from '../host/inventories.js';

test('a VPP that listens only later is found, though no process has changed since', async () => {
  const inventory = inventoryOf([hostProcess(process.pid, { command: 'vpp_main' })]);
  const scans = new Subject<void>();
  const agent = new Agent({
    identity: agentOn('h'),
    probes: [vppProbe],
    collectors: [],
    logger: recordingLogger(),
    openScanner(host, conditions) {
      const scanner = new ProcScanner(host, conditions);
      jest
        .spyOn(scanner, 'follow')
        .mockImplementation((_observer, act) => scans.subscribe(() => act(inventory)));
      return scanner;
    },
  });
  afterThisTest(() => agent.close());
  scans.next();
  expect(agent.publisher.pending).toEqual([]);
  await simulatedVpp();
  scans.next();
  expect(agent.publisher.pending).toHaveLength(1);
  expect(await agent.settled(25_000)).toEqual([]);
});
