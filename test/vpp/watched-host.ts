import { expect } from '@jest/globals';
import type { Finding, Path } from '../../graph/index.js';
import { outcome } from '../graph/paths/agents.js';
import { Box, VPPSCOPE } from '../support/box.js';
import { linkLabels } from '../support/graphs.js';
import { eventually } from '../support/wait.js';
import type { RealVpp } from './real-vpp.js';

/** The first echo request may be lost to ARP. */
export const pings = (vpp: RealVpp, address: string) =>
  Number(/(\d+) received/.exec(vpp.ctl(`ping ${address} repeat 4 interval 0.1`))![1]) > 0;

/** Runs `up` on a host, and asks it what the tests of links need. */
export async function watched(host: Box) {
  const up = await host.vppscope('up', '--hold-down', '0');
  const json = (...args: string[]) => JSON.parse(host.run([...VPPSCOPE, ...args, '--json']).stdout);
  const findings = (): Finding[] =>
    JSON.parse(host.sh(`curl -sSf --noproxy '*' http://127.0.0.1:8082/api/findings`));
  const path = (from: string, to: string, ...flags: string[]): Path => json('path', from, to, ...flags);
  return {
    up,
    findings,
    path,
    verdict: (from: string, to: string) => outcome(path(from, to)),
    links: (type: string) => linkLabels(host.graph()).filter((link) => link.startsWith(`${type} `)),
    /** Waits until these are all the findings, as `severity code`. */
    finds: (...expected: string[]) =>
      eventually(() =>
        expect(findings().map(({ Severity, Code }) => `${Severity} ${Code}`)).toEqual(expected),
      ),
  };
}
