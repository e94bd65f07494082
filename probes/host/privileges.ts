import { readFileSync, statSync } from 'node:fs';
import type { Conditions } from '../util/conditions.js';
import { isDenied, orUndefined } from './descriptors.js';

const MOVED_TAP = 'a tap that has moved to another namespace is found only by its MAC';

const CAPABILITIES = {
  CAP_DAC_OVERRIDE: { bit: 1n, consequence: "the sockets and files of other users' VPPs cannot be opened" },
  CAP_NET_ADMIN: {
    bit: 12n,
    consequence: `${MOVED_TAP}, and \`path\` cannot read a firewall`,
  },
  CAP_SYS_PTRACE: {
    bit: 19n,
    consequence: "other users' and containers' processes, with their VPPs, cannot be seen",
  },
  CAP_SYS_ADMIN: { bit: 21n, consequence: 'the links and host names of other namespaces cannot be read' },
};

export type Capability = keyof typeof CAPABILITIES;

/** Lists each kind of access to other processes, the capabilities that it may need, and what is lost without it. */
const ACCESSES = {
  'processes in /proc': { needs: ['CAP_SYS_PTRACE'], loss: 'their namespaces and VPPs cannot be seen' },
  'mount tables in /proc': { needs: [], loss: 'a namespace that has only a mount cannot be seen' },
  'UTS namespaces': { needs: ['CAP_SYS_ADMIN'], loss: 'host names cannot be read' },
  "a VPP's sockets in /proc": {
    needs: ['CAP_SYS_PTRACE', 'CAP_DAC_OVERRIDE'],
    loss: 'its API socket cannot be found',
  },
  "a VPP's stats segment in /proc": {
    needs: ['CAP_SYS_PTRACE', 'CAP_DAC_OVERRIDE'],
    loss: 'it has no counters',
  },
  "a VPP's shared memory in /proc": {
    needs: ['CAP_SYS_PTRACE', 'CAP_DAC_OVERRIDE'],
    loss: 'its memifs are linked only by their sockets',
  },
  "a VPP's fdinfo in /proc": {
    needs: ['CAP_SYS_PTRACE', 'CAP_DAC_OVERRIDE'],
    loss: 'a tap that has been renamed is found only by its MAC',
  },
  "a VPP's taps through pidfd_getfd": {
    needs: ['CAP_NET_ADMIN', 'CAP_SYS_PTRACE'],
    loss: MOVED_TAP,
  },
  "a VPP's packet sockets": {
    needs: ['CAP_SYS_ADMIN', 'CAP_SYS_PTRACE', 'CAP_DAC_OVERRIDE'],
    loss: 'its af_packets are linked only by name',
  },
  "a VPP's XDP sockets through pidfd_getfd": {
    needs: ['CAP_NET_ADMIN', 'CAP_SYS_ADMIN', 'CAP_SYS_PTRACE'],
    loss: 'its af_xdps are linked only by name',
  },
  "the peers of a VPP's sockets": {
    needs: ['CAP_SYS_ADMIN', 'CAP_SYS_PTRACE', 'CAP_DAC_OVERRIDE'],
    loss: "a vhost-user's peer may not be found",
  },
  'memory maps in /proc': {
    needs: ['CAP_SYS_PTRACE'],
    loss: "a memif's peer that is no VPP may not be found",
  },
} as const satisfies Record<string, { needs: readonly Capability[]; loss: string }>;

export type Access = keyof typeof ACCESSES;

export interface Explanation {
  readonly cause: string;
  readonly remedy: string;
}

export const CONFINED: Explanation = {
  cause: 'a security module, seccomp profile or user namespace denies it',
  remedy:
    "run the agent unconfined (for AppArmor the profile `unconfined`, for SELinux the type `spc_t`) and in the host's user namespace, or allow it to read /proc and to use ptrace access, setns and pidfd_getfd",
};

function remedyFor(capability: Capability): string {
  return `run as root, or grant it (in a container, add ${capability.slice('CAP_'.length)} to its capabilities)`;
}

/** Explains refusals by the kernel, once for each capability or kind of access. */
export class Privileges {
  readonly #conditions: Conditions;
  readonly #procfs: string;
  /**
   * The effective capabilities. They are undefined if even the agent's own status file is denied, which no missing
   * capability can explain.
   */
  readonly #effective: bigint | undefined;
  /** The PIDs for which an access is denied although the agent has the capabilities for it. */
  readonly #denied = new Map<Access, Set<number>>();

  constructor(conditions: Conditions, procfs: string) {
    const status = orUndefined(() => readFileSync(`${procfs}/self/status`, 'latin1')) ?? '';
    const effective = /^CapEff:\s*([0-9a-f]+)$/m.exec(status)?.[1];
    this.#conditions = conditions;
    this.#procfs = procfs;
    this.#effective = effective === undefined ? undefined : BigInt(`0x${effective}`);
  }

  lacks(capability: Capability): boolean {
    return this.#effective !== undefined && ((this.#effective >> CAPABILITIES[capability].bit) & 1n) === 0n;
  }

  /**
   * Reports the first of these capabilities that is missing, after an action that needs them was denied. Returns true
   * if one is missing.
   */
  blame(...needed: readonly Capability[]): boolean {
    const missing = needed.find((capability) => this.lacks(capability));
    if (missing === undefined) return false;
    this.#conditions.missingPrivilege(missing, CAPABILITIES[missing].consequence, remedyFor(missing));
    return true;
  }

  /** Returns the cause and remedy for an access that was denied. */
  explain(access: Access): Explanation {
    const missing = ACCESSES[access].needs.find((capability) => this.lacks(capability));
    return missing === undefined ? CONFINED : { cause: `it lacks ${missing}`, remedy: remedyFor(missing) };
  }

  /**
   * Runs a read of another process, and returns undefined if it fails. A denial stays reported until a later read
   * succeeds.
   */
  attempt<Result>(
    access: Access,
    pid: number,
    read: () => Result,
    onDenied?: () => void,
  ): Result | undefined {
    return orUndefined(
      () => {
        const result = read();
        this.#forget(access, pid);
        return result;
      },
      () => {
        if (this.reportDenial(access, pid)) onDenied?.();
      },
    );
  }

  /**
   * Reports a denial and returns true. If the process has exited, it reports nothing and returns false, because procfs
   * then answers EACCES for the process's links.
   */
  reportDenial(access: Access, pid: number): boolean {
    if (this.#hasEnded(pid)) return false;
    if (this.blame(...ACCESSES[access].needs)) return true;
    this.#denied.set(access, (this.#denied.get(access) ?? new Set<number>()).add(pid));
    this.#conditions.missingPrivilege(
      `access to ${access}`,
      ACCESSES[access].loss,
      `${CONFINED.cause}; ${CONFINED.remedy}`,
    );
    return true;
  }

  /** Clears the denials of all processes that are not in `pids`. */
  keepOnly(pids: ReadonlySet<number>): void {
    for (const [access, denied] of this.#denied)
      for (const pid of denied) if (!pids.has(pid)) this.#forget(access, pid);
  }

  #hasEnded(pid: number): boolean {
    try {
      statSync(`${this.#procfs}/${pid}`);
      return false;
    } catch (error) {
      return !isDenied(error);
    }
  }

  #forget(access: Access, pid: number): void {
    const denied = this.#denied.get(access);
    if (denied?.delete(pid) === true && denied.size === 0)
      this.#conditions.clearPrivilege(`access to ${access}`);
  }
}
