import type { Network, SteeredPath } from '../network/model.js';
import { type Catalogue, cli, commandWith, fault, NO_ROUTE, within } from './fault.js';

const LABEL = /\blabel/;
const SID = /\bSID\b/;

const hopsOf = ({ steeredPaths }: Network, wanted: SteeredPath['kind']) =>
  steeredPaths
    .filter(({ kind }) => kind === wanted)
    .flatMap(({ head, hops }) => hops.map((hop) => ({ ...hop, head, box: hop.ingress.box })));

const undone = (add: string) => add.replace(' add ', ' del ');

export const STEERED_PATH_FAULTS: Catalogue = {
  'mpls-label-deleted': (network) =>
    hopsOf(network, 'mpls').map(({ box, create }) => within(box, LABEL, undone(create))),
  'mpls-disabled': (network) =>
    hopsOf(network, 'mpls').map(({ box, ingress }) =>
      within(box, /MPLS is not enabled/, `set interface mpls ${ingress.name} disable`),
    ),
  'mpls-out-label-wrong': (network) =>
    hopsOf(network, 'mpls').map(({ box, sender, route }) =>
      fault([sender, box], LABEL, cli(sender, undone(route), route.replace(/\d+$/, '999'))),
    ),
  'mpls-end-of-stack-wrong': (network) =>
    hopsOf(network, 'mpls').map(({ box, sender, create, id }) =>
      fault(
        [sender, box],
        /\beos\b/,
        cli(box, undone(create), `mpls local-label add ${id} non-eos via mpls-lookup-in-table 0`),
      ),
    ),
  'srv6-sid-deleted': (network) =>
    hopsOf(network, 'srv6').map(({ box, id }) => within(box, SID, `sr localsid del address ${id}`)),
  'srv6-sid-unrouted': (network) =>
    hopsOf(network, 'srv6').map(({ sender, route }) => within(sender, NO_ROUTE, undone(route))),
  'srv6-segment-wrong': (network) =>
    hopsOf(network, 'srv6').map(({ head, box, id }) => {
      const [policy, steer] = [commandWith(head, 'sr policy add'), commandWith(head, 'sr steer')];
      const renamed = (command: string) => command.replace(/bsid \S+/, 'bsid fc01::999');
      return fault(
        [head, box],
        SID,
        cli(
          head,
          renamed(policy).replace(id, id.replace(/1$/, '77')),
          steer.replace('steer', 'steer del'),
          renamed(steer),
        ),
      );
    }),
};
