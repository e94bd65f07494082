import { resolve } from 'node:path';
import { firstValueFrom, fromEvent, map, race, timer } from 'rxjs';
import { vppId } from '../../graph/model/ids.js';
import { hostFact, SIDECAR_PRECEDENCE } from '../agent/host-probe.js';
import type { Probe } from '../agent/probe.js';
import { ProcessRoot } from '../host/process-root.js';
import { dial } from '../vpp/api/dial.js';
import { VppConnectionError } from '../vpp/api/errors.js';
import { seed, type SeedTiming } from './seed.js';

export interface SidecarOptions {
  readonly socketPath: string;
  /** The VPP's name in the graph. */
  readonly name: string;
  readonly podUid?: string | undefined;
  /** The sidecar's release. */
  readonly version: string;
  readonly timing?: Partial<SeedTiming>;
}

/** Returns a name that is unique among the sidecars of one host. */
export function sidecarName({
  name,
  socketPath,
  podUid,
}: Pick<SidecarOptions, 'name' | 'socketPath' | 'podUid'>): string {
  return `${name}${podUid === undefined ? '' : `@${podUid}`}:${resolve(socketPath)}`;
}

/** Resolves to true if the VPP has exited, or exits within `withinMs`. */
export async function vppEnds(socketPath: string, withinMs: number): Promise<boolean> {
  try {
    const socket = (await dial(socketPath)).resume();
    const ends = race(
      fromEvent(socket, 'close', () => true),
      timer(withinMs).pipe(map(() => false)),
    );
    return await firstValueFrom(ends).finally(() => socket.destroy());
  } catch (error) {
    return error instanceof VppConnectionError && error.fault === 'absent';
  }
}

/**
 * Returns the probes for a seed that has only the API socket. A sidecar cannot see its VPP's namespace or files, so it
 * publishes no evidence about them, and reports the host as the VPP's owner.
 */
export function sidecarProbes(options: SidecarOptions): Probe[] {
  const { name, podUid, version, timing } = options;
  const socketPath = resolve(options.socketPath);
  const itself: Probe = {
    name: `sidecar:${sidecarName(options)}`,
    precedence: SIDECAR_PRECEDENCE,
    observe: (context) =>
      context.conditions.active.pipe(
        map(({ problems }) => ({
          kind: 'complete',
          nodes: [
            hostFact(context, {
              Sidecars: { [sidecarName(options)]: { Version: version, Problems: problems } },
            }),
          ],
        })),
      ),
  };
  const vpp: Probe = {
    name: 'vpp',
    precedence: SIDECAR_PRECEDENCE,
    observe: (context) =>
      seed(
        {
          id: vppId({ scope: context.hostId, podUid, hostname: name, socketPath }),
          name,
          socketPath,
          isKnownToBeApi: false,
          dial: () => dial(socketPath),
          ownerId: () => context.hostId,
          details: () => ({ PodUID: podUid }),
          fingerprints: () => new ProcessRoot('self').socketKeys(socketPath),
        },
        context,
        timing,
      ),
  };
  return [itself, vpp];
}
