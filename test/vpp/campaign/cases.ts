import { Dice } from './dice.js';
import { CABLE_FAULTS } from './faults/cables.js';
import type { Catalogue, Fault } from './faults/fault.js';
import { FEATURE_FAULTS } from './faults/features.js';
import { LAYER2_FAULTS } from './faults/layer2.js';
import { LINUX_CP_FAULTS } from './faults/linux-cp.js';
import { POD_FAULTS } from './faults/pods.js';
import { PORT_FAULTS } from './faults/ports.js';
import { RARE_FAULTS } from './faults/rare.js';
import { ROUTING_FAULTS } from './faults/routing.js';
import { STEERED_PATH_FAULTS } from './faults/steered-paths.js';
import { TUNNEL_FAULTS } from './faults/tunnels.js';
import { sparesVrrp, VRRP_FAULTS } from './faults/vrrp.js';
import type { Network } from './network/model.js';
import { randomNetwork } from './network/row.js';

/** A kind whose name begins with `harmless` is a change that only looks like a fault. */
const CATALOGUE: Catalogue = {
  ...PORT_FAULTS,
  ...LAYER2_FAULTS,
  ...ROUTING_FAULTS,
  ...TUNNEL_FAULTS,
  ...FEATURE_FAULTS,
  ...POD_FAULTS,
  ...RARE_FAULTS,
  ...CABLE_FAULTS,
  ...VRRP_FAULTS,
  ...LINUX_CP_FAULTS,
  ...STEERED_PATH_FAULTS,
};

const KINDS = new Dice('kinds').shuffle(Object.keys(CATALOGUE));
const HEALTHY_EVERY = 5;
const MOST_DRAWS = 20_000;

export interface Case {
  readonly number: number;
  readonly kind: string;
  readonly network: Network;
  readonly fault?: Fault;
}

/** Networks count from 1. The kinds take turns, so that each comes as often as any other. */
export function kindOf(number: number): string {
  if (number % HEALTHY_EVERY === 0) return 'none';
  return KINDS[(number - 1 - Math.floor(number / HEALTHY_EVERY)) % KINDS.length]!;
}

/** Draws networks until one can have this number's kind of fault. */
export function caseOf(number: number): Case {
  const kind = kindOf(number);
  for (let draw = 0; draw < MOST_DRAWS; draw++) {
    const network = randomNetwork(new Dice(`network ${number} ${draw}`));
    if (kind === 'none') return { number, kind, network };
    const faults = CATALOGUE[kind]!(network).filter(
      (fault) => kind in VRRP_FAULTS || sparesVrrp(network, fault),
    );
    if (faults.length > 0) return { number, kind, network, fault: network.dice.pick(faults) };
  }
  throw new Error(`none of ${MOST_DRAWS} networks can have the fault ${kind}`);
}
