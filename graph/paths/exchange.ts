import type { Packet } from './packet.js';

export interface NatSession {
  /** The ID of the VPP. */
  readonly vpp: string;
  readonly before: Packet;
  readonly after: Packet;
  /** The side from which the request came, and its table there. */
  readonly side: 'inside' | 'outside';
  readonly table: number;
}

/** The state that a request leaves in the network for its reply. */
export class Exchange {
  /** Whether the request opened an ACL session, by direction and interface. There is no entry where it did not pass. */
  readonly aclSessions = new Map<string, 'yes' | 'maybe' | 'no'>();
  readonly natSessions: NatSession[] = [];
  /** The MACs that interfaces learn from the request's ARP and neighbour discovery, by interface and address. */
  readonly neighbours = new Map<string, string>();
  hasArrived = false;
  /** The addresses of a NAT pool among which VPP chooses for the request. The first such pool is noted. */
  pool: readonly string[] | undefined;
  /** `doubt` says whose choice among `pool` is not known, and `mark` is a part of the note of the hop that chooses. */
  chooser = {
    doubt: 'which address of its pool NAT44 takes is not known',
    mark: 'NAT44 translates the source',
  };
  /** The place in that pool of the address that this exchange takes. */
  readonly choice: number;

  constructor(choice = 0) {
    this.choice = choice;
  }

  copy(): Exchange {
    const copy = new Exchange(this.choice);
    for (const [key, opened] of this.aclSessions) copy.aclSessions.set(key, opened);
    for (const [key, mac] of this.neighbours) copy.neighbours.set(key, mac);
    copy.natSessions.push(...this.natSessions);
    [copy.hasArrived, copy.pool, copy.chooser] = [this.hasArrived, this.pool, this.chooser];
    return copy;
  }
}
