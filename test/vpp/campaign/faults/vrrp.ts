import type { Network, Port, VrrpGroup } from '../network/model.js';
import { type Catalogue, cli, type Fault, fault, NO_ROUTE, shell } from './fault.js';

const NO_MASTER = /no VRRP master/;

const pairs = ({ vrrp }: Network) => (vrrp?.backup ? [{ ...vrrp, backup: vrrp.backup }] : []);
const stop = ({ id }: VrrpGroup, { box, name }: Port) => cli(box, `vrrp proto stop ${name} ${id}`);

/** Other faults keep off a group's LAN: they know only the real gateway, and a takeover would move their cause. */
export function sparesVrrp({ vrrp }: Network, { steps }: Fault): boolean {
  if (!vrrp) return true;
  const { pod, master, backup } = vrrp;
  const boxes = [pod, master.box, master.box.kernel, backup?.box];
  return steps.every((step) => !('box' in step && boxes.includes(step.box)));
}

export const VRRP_FAULTS: Catalogue = {
  'vrrp-only-router-stopped': ({ vrrp }) =>
    vrrp && !vrrp.backup ? [fault([vrrp.master.box], NO_MASTER, stop(vrrp, vrrp.master))] : [],
  'vrrp-both-stopped': (network) =>
    pairs(network).map((group) =>
      fault(
        [group.master.box, group.backup.box],
        NO_MASTER,
        stop(group, group.backup),
        stop(group, group.master),
      ),
    ),
  'vrrp-backup-has-no-route': (network) =>
    pairs(network).map((group) => fault([group.backup.box], NO_ROUTE, stop(group, group.master))),
  'vrrp-two-masters': (network) =>
    pairs(network).map(({ master, backup, backupSwitchPort }) =>
      fault(
        [master.box, backup.box],
        /VRRP master/,
        shell(backupSwitchPort!.box, `ip link set ${backupSwitchPort!.name} nomaster`),
      ),
    ),
};
