import { resolve } from 'node:path';
import { map } from 'rxjs';
import { vppId } from '../../graph/ids.js';
import { hostFact, SIDECAR_PRECEDENCE } from '../host-probe.js';
import { ProcessRoot } from '../host/process-root.js';
import type { Probe } from '../probe.js';
import { dial } from './api/dial.js';
import { seed, type SeedTiming } from './seed.js';

export interface SidecarOptions {
  readonly socketPath: string;
  /** The VPP's name in the graph. */
  readonly name: string;
  /** The sidecar's release. */
  readonly version: string;
  readonly timing?: Partial<SeedTiming>;
}

/** Tells apart the sidecars of one host. */
export function sidecarName({ name, socketPath }: Pick<SidecarOptions, 'name' | 'socketPath'>): string {
  return `${name}:${resolve(socketPath)}`;
}

/**
 * One seed that has only the API socket. It cannot tell what namespace or files its VPP sees, so it publishes no
 * evidence of them, and names the host as the VPP's owner.
 */
export function sidecarProbes(options: SidecarOptions): Probe[] {
  const { name, version, timing } = options;
  const socketPath = resolve(options.socketPath);
  const itself: Probe = {
    name: `sidecar:${sidecarName(options)}`,
    precedence: SIDECAR_PRECEDENCE,
    observe: (context) =>
      context.notices.standing.pipe(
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
          id: vppId({ scope: context.hostId, hostname: name, socketPath }),
          name,
          socketPath,
          isKnownToBeApi: false,
          dial: () => dial(socketPath),
          ownerId: () => context.hostId,
          fingerprints: () => new ProcessRoot('self').socketKeys(socketPath),
        },
        context,
        timing,
      ),
  };
  return [itself, vpp];
}
