import type { Box, Gateway, Network, Pair, Port, Veth } from '../network/model.js';

export type Step =
  | { readonly box: Box; readonly cli: readonly string[] }
  | { readonly box: Box; readonly shell: readonly string[] }
  | { readonly veth: Veth };

export interface Fault {
  /** Where the cause lies. Where two boxes disagree, it lies in both. */
  readonly boxes: readonly Box[];
  /** What an operator would have to be told. */
  readonly cause: RegExp;
  readonly steps: readonly Step[];
}

/** For each kind of fault, the ways in which a network can have it. */
export type Catalogue = Record<string, (network: Network) => Fault[]>;

export const cli = (box: Box, ...commands: string[]): Step => ({ box, cli: commands });
export const shell = (box: Box, ...commands: string[]): Step => ({ box, shell: commands });

/** Commands in the box's own language. */
export const run = (box: Box, ...commands: string[]) => (box.kind === 'vpp' ? cli : shell)(box, ...commands);

export const fault = (boxes: readonly Box[], cause: RegExp, ...steps: Step[]): Fault => ({
  boxes,
  cause,
  steps,
});

/** A fault that is planted in the one box in which it lies. */
export const within = (box: Box, cause: RegExp, ...commands: string[]) =>
  fault([box], cause, run(box, ...commands));

export const forgetNeighbour = ([{ port }, far]: Pair<Gateway>) =>
  port.box.kind === 'vpp'
    ? cli(port.box, `set ip neighbor del ${port.name} ${far.address} ${far.port.mac}`)
    : shell(port.box, `ip neighbour flush dev ${port.name}`);

export const commandWith = (box: Box, start: string) => box.cli.find((command) => command.startsWith(start))!;

function undo(command: string): string[] | undefined {
  const words = command.split(' ');
  if (/^set interface (state|mtu|ip6? table|l2 tag-rewrite) /.test(command)) return [];
  if (command.startsWith('set interface l2 ')) return [`set interface l3 ${words[4]}`];
  if (command.startsWith('set interface ip address ')) return [command.replace('address', 'address del')];
  if (command.startsWith('set interface unnumbered ')) return [`set interface unnumbered del ${words[3]}`];
  if (/^(ip route|l3xc) add /.test(command)) return [command.replace('add', 'del')];
  return undefined;
}

/** The commands that take a port's configuration off and put it back. There are none if it has a feature or a VLAN. */
export function configurationOf({ box, name, create }: Port): { off: string[]; on: string[] }[] {
  const on = box.cli.filter((command) => command !== create && command.split(' ').includes(name));
  const off = on.map(undo).reverse();
  return off.every((commands) => commands !== undefined) ? [{ off: off.flat(), on }] : [];
}

/** Deletes a port and makes it again with one mistake, if that can be done. */
export function recreated(
  port: Port,
  peer: Box,
  cause: RegExp,
  mistake: (create: string) => string,
  name = port.name,
): Fault[] {
  const { box, create, remove } = port;
  if (!create || !remove) return [];
  return configurationOf(port).map(({ off, on }) => {
    const renamed = on.map((command) => command.replaceAll(port.name, name));
    return fault([box, peer], cause, cli(box, ...off, remove, mistake(create), ...renamed));
  });
}

export const NO_ROUTE = /no route|unroutable/i;
export const DROP_ROUTE =
  /route.*(drop|black.?hole|prohibit|unreachable)|(drop|prohibit|unreachable) route|black.?hole/i;
export const NO_NEIGHBOUR = /next.hop|neighbou?r|gateway|\bARP\b|nobody has|no \w+ has/i;
export const WRONG_MAC = /\bMAC/;
export const TOO_LARGE = /\bMTU\b/;
export const ADMIN_DOWN = /admin\w*.down|\b(is|set) down/i;
