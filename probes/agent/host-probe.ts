import { map } from 'rxjs';
import type { Metadata, NodeFact } from '../../graph/model/elements.js';
import type { Probe, ProbeContext } from './probe.js';

/** An agent has more evidence than a sidecar, and both outrank a plugin that sets no precedence. */
export const AGENT_PRECEDENCE = 20;
export const SIDECAR_PRECEDENCE = 10;

export function hostFact({ hostId, host }: ProbeContext, details: Metadata = {}): NodeFact {
  return { id: hostId, metadata: { Type: 'host', Name: host, ...details } };
}

export interface HostProbeOptions {
  /** The agent's release. */
  readonly version: string;
  /** Further addresses of the host, such as its public one. */
  readonly addresses: readonly string[];
  readonly simulated?: boolean;
}

/** Reports the host's node, with the agent's version and active conditions. */
export function hostProbe({ version, addresses, simulated }: HostProbeOptions): Probe {
  return {
    name: 'host',
    precedence: AGENT_PRECEDENCE,
    observe: (context) =>
      context.conditions.active.pipe(
        map(({ missingPrivileges, problems, blind }) => ({
          kind: 'complete',
          nodes: [
            hostFact(context, {
              Addresses: addresses.length > 0 ? addresses : undefined,
              Simulated: simulated,
              Agent: {
                Version: version,
                MissingPrivileges: missingPrivileges,
                Problems: problems,
                Blind: blind,
              },
            }),
          ],
        })),
      ),
  };
}
