import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pluginDirectory } from '../../../support/vpp-install.js';
import { overlaySubnet } from './addresses.js';
import type { Gateway, Nat, Network, Pair } from './model.js';

const HAS_EI = existsSync(join(pluginDirectory(), 'nat44_ei_plugin.so'));

export const natSides = ({ cli, mode, inside, outside }: Nat) =>
  mode === 'output'
    ? `set interface ${cli} out ${outside.name} output-feature`
    : `set interface ${cli} in ${inside.name} out ${outside.name}`;

/** Returns the address that the client has beyond the NAT, and the one that the server has before it. */
export function buildNat(
  network: Network,
  [left, right]: Pair<Gateway>,
  [client, server]: Pair<string>,
): Pair<string> {
  const { dice } = network;
  const { box } = left.port;
  const cli = dice.chance(0.35) && HAS_EI ? 'nat44 ei' : 'nat44';
  const drawn = dice.pick(['pool', 'interface', 'static', 'inbound', 'output']);
  // WireGuard takes a packet off the output arc before NAT has translated it.
  const mode = drawn === 'output' && right.port.name.startsWith('wg') ? 'pool' : drawn;
  const [inside, outside] = mode === 'inbound' ? [right.port, left.port] : [left.port, right.port];
  const external = mode === 'interface' ? right.address : overlaySubnet(4, 200).address(5);
  const mapping = (local: string) =>
    `add static mapping local ${local} external ${external} vrf ${left.table}`;
  const translation = {
    pool: `add address ${external}`,
    output: `add address ${external}`,
    interface: `add interface address ${outside.name}`,
    static: mapping(client),
    inbound: mapping(server),
  }[mode];
  network.nat = { box, cli, mode, inside, outside, translation: `${cli} ${translation}` };
  box.cli.push(
    `${cli} plugin enable sessions 1000 inside-vrf ${left.table} outside-vrf ${left.table}`,
    natSides(network.nat),
    network.nat.translation,
  );
  network.summary.push(`${cli} ${mode}`);
  return mode === 'inbound' ? [client, external] : [external, server];
}
