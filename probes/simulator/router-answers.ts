import { VRRP_STATES } from '../../graph/model/vrrp.js';
import { lacpCollector } from '../collectors/lacp.js';
import { vrrpCollector } from '../collectors/vrrp.js';
import { type LayoutTable, request, type Values } from '../vpp/codec/layout.js';
import { type Answer, each } from './answer.js';
import { isLacpMember, lacpIdentityOf } from './bonds.js';
import { cut } from './interface-rows.js';
import type { LacpIdentity } from './state.js';

const RX = { portDisabled: 1, defaulted: 4, current: 5 };
const MUX = { detached: 0, collectingDistributing: 3 };
const PORT_STATE = { inUse: 0x3f, defaulted: 0x47 };
const VRRP_FLAGS = { preempt: 1, accept: 2 };

/** LLDP's message is only offered, which shows a seed that the plugin is loaded. */
export const ROUTER_LAYOUTS: LayoutTable = {
  ...lacpCollector.layouts,
  ...vrrpCollector.layouts,
  sw_interface_set_lldp: { '57afbcd4': request() },
};

function lacpFields(side: string, { system, key, port }: LacpIdentity, state: number): Values {
  return {
    [`${side}_system`]: system,
    [`${side}_key`]: key,
    [`${side}_port_number`]: port,
    [`${side}_state`]: state,
  };
}

export const ROUTER_ANSWERS: Readonly<Record<string, Answer>> = {
  sw_interface_lacp_dump: each((member, state) => {
    if (!isLacpMember(member, state)) return false;
    const { name, bond = '', adminUp, carrier } = member;
    const partner = adminUp && carrier ? member.lacpPartner : undefined;
    return {
      interface_name: cut(name, 64),
      bond_interface_name: cut(bond, 64),
      rx_state: partner ? RX.current : adminUp && carrier ? RX.defaulted : RX.portDisabled,
      mux_state: partner ? MUX.collectingDistributing : MUX.detached,
      ...lacpFields('actor', lacpIdentityOf(member, state), PORT_STATE[partner ? 'inUse' : 'defaulted']),
      ...(partner && lacpFields('partner', partner, PORT_STATE.inUse)),
    };
  }),
  vrrp_vr_dump: (_request, { interfaces }) =>
    interfaces.flatMap(({ swIfIndex, virtualRouters = [] }) =>
      virtualRouters.map(({ ID, State, Priority, Addresses, Accept }) => ({
        config: {
          sw_if_index: swIfIndex,
          vr_id: ID,
          priority: Priority,
          flags: VRRP_FLAGS.preempt + (Accept ? VRRP_FLAGS.accept : 0),
        },
        runtime: {
          state: VRRP_STATES.indexOf(State),
          mac: `00:00:5e:00:01:${ID.toString(16).padStart(2, '0')}`,
          tracking: { priority: Priority },
        },
        n_addrs: Addresses.length,
        addrs: Addresses,
      })),
    ),
};
