import { readFileSync } from 'node:fs';
import type { Notices } from '../notices.js';
import { orUndefined } from './descriptors.js';

const CAPABILITIES = {
  CAP_DAC_OVERRIDE: { bit: 1n, consequence: "the sockets and files of other users' VPPs cannot be opened" },
  CAP_NET_ADMIN: {
    bit: 12n,
    consequence: 'a tap that has moved to another namespace is found only by its MAC',
  },
  CAP_SYS_PTRACE: {
    bit: 19n,
    consequence: "other users' and containers' processes, with their VPPs, cannot be seen",
  },
  CAP_SYS_ADMIN: { bit: 21n, consequence: 'the links and host names of other namespaces cannot be read' },
};

export type Capability = keyof typeof CAPABILITIES;

/** Explains refusals by the kernel, once for each capability. */
export class Privileges {
  readonly #notices: Notices;
  readonly #effective: bigint;

  constructor(notices: Notices, procfs: string) {
    const status = orUndefined(() => readFileSync(`${procfs}/self/status`, 'latin1')) ?? '';
    this.#notices = notices;
    this.#effective = BigInt(`0x${/^CapEff:\s*([0-9a-f]+)$/m.exec(status)?.[1] ?? '0'}`);
  }

  /** Call it when an action that needs one of these was refused. Returns whether a missing one explains that. */
  blame(...needed: readonly Capability[]): boolean {
    const missing = needed.find(
      (capability) => ((this.#effective >> CAPABILITIES[capability].bit) & 1n) === 0n,
    );
    if (missing === undefined) return false;
    const remedy = `run as root, or grant it (in a container, add ${missing.slice('CAP_'.length)} to its capabilities)`;
    this.#notices.missingPrivilege(missing, CAPABILITIES[missing].consequence, remedy);
    return true;
  }
}
