import type { SimulatedInterface, VppState } from './state.js';

const CELL_WIDTH = 25;
const [SENT, HEARD] = ['1.0s ago', '2.0s ago'];

function centred(text: string, width: number): string {
  return text.padStart(Math.ceil((width + text.length) / 2)).padEnd(width);
}

function tableLine(names: readonly string[], heard: string, sent: string, status: string): string {
  const cells = names.map((name) => name.padEnd(CELL_WIDTH).slice(0, CELL_WIDTH));
  return [...cells, centred(heard, 15), centred(sent, 15), centred(status, 10)].join(' ');
}

function rowOf({ name, lldp }: SimulatedInterface): string {
  return lldp?.neighbour
    ? tableLine([name, lldp.neighbour.ChassisID, lldp.neighbour.PortID], HEARD, SENT, 'active')
    : tableLine([name, '', ''], 'never', SENT, 'inactive');
}

function recordOf({ name, adminUp, lldp }: SimulatedInterface): string[] {
  const neighbour = adminUp ? lldp?.neighbour : undefined;
  return [
    '',
    `Local Interface name: ${name}`,
    `Interface/peer state: ${neighbour ? 'active' : adminUp ? 'inactive(timeout)' : 'interface down'}`,
    ...(neighbour
      ? [
          `Peer chassis ID: ${neighbour.ChassisID}(Locally assigned)`,
          `Remote port ID: ${neighbour.PortID}(Interface name)`,
        ]
      : []),
    `Last packet sent: ${SENT}`,
  ];
}

/** Returns undefined for any other command. */
export function lldpOutput(command: string, { interfaces }: VppState): string[] | undefined {
  const ports = interfaces.filter(({ lldp }) => lldp !== undefined);
  if (command === 'show lldp detail')
    return ['Configured tx-hold: 4', 'Configured tx-interval: 30', ...ports.flatMap(recordOf)];
  if (command !== 'show lldp') return undefined;
  return [
    tableLine(['Local interface', 'Peer chassis ID', 'Remote port ID'], 'Last heard', 'Last sent', 'Status'),
    ...ports.filter(({ adminUp }) => adminUp).map(rowOf),
  ];
}
