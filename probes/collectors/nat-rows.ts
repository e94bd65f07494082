import { ANY_INDEX, type Fields, type Nat, type NatMapping, type NatRole } from '../plugin/index.js';
import { sortedByAddress } from './rows.js';

/** In these rows the endpoint-independent plugin sets only `addressOnly`. */
const FLAG = { twice: 1, selfTwice: 2, outToInOnly: 4, addressOnly: 8 };
const ROLE_FLAGS = { ed: { inside: 0x20, outside: 0x10 }, ei: { inside: 0x10, outside: 0x20 } };

function flagged(row: Fields, flag: number): true | undefined {
  return row.has('flags') && (row.number('flags') & flag) !== 0 ? true : undefined;
}

function vrfOf(row: Fields): number | undefined {
  return row.number('vrf_id') === ANY_INDEX ? undefined : row.number('vrf_id');
}

function optionsOf(row: Fields): Partial<NatMapping> {
  return {
    TwiceNat: flagged(row, FLAG.twice),
    SelfTwiceNat: flagged(row, FLAG.selfTwice),
    OutToInOnly: flagged(row, FLAG.outToInOnly),
  };
}

function unlessAddressOnly(row: Fields, field: string): number | undefined {
  return flagged(row, FLAG.addressOnly) ? undefined : row.number(field);
}

export function readPoolAddress(row: Fields): Nat['Pool'][number] {
  return { Address: row.text('ip_address'), VrfID: vrfOf(row), TwiceNat: flagged(row, FLAG.twice) };
}

export function readRoles(row: Fields, mode: Nat['Mode']): NatRole[] {
  return (['inside', 'outside'] as const).filter((role) => flagged(row, ROLE_FLAGS[mode][role]));
}

/** A row that names an interface is only a request. Once that has an address, another row holds the mapping. */
export function readStaticMapping(row: Fields): NatMapping[] {
  if (row.number('external_sw_if_index') !== ANY_INDEX) return [];
  const local = {
    Address: row.text('local_ip_address'),
    Port: unlessAddressOnly(row, 'local_port'),
    VrfID: vrfOf(row),
  };
  return [
    {
      External: row.text('external_ip_address'),
      Protocol: unlessAddressOnly(row, 'protocol'),
      ExternalPort: unlessAddressOnly(row, 'external_port'),
      Locals: [local],
      ...optionsOf(row),
    },
  ];
}

export function readIdentityMapping(row: Fields): NatMapping[] {
  if (row.number('sw_if_index') !== ANY_INDEX) return [];
  const [Address, Port] = [row.text('ip_address'), unlessAddressOnly(row, 'port')];
  return [
    {
      External: Address,
      Protocol: unlessAddressOnly(row, 'protocol'),
      ExternalPort: Port,
      Locals: [{ Address, Port, VrfID: vrfOf(row) }],
    },
  ];
}

export function readBalancedMapping(row: Fields): NatMapping[] {
  const locals = row
    .structs('locals')
    .map((local) => ({ Address: local.text('addr'), Port: local.number('port'), VrfID: vrfOf(local) }));
  return [
    {
      External: row.text('external_addr'),
      Protocol: row.number('protocol'),
      ExternalPort: row.number('external_port'),
      Locals: sortedByAddress(locals, ({ Address }) => Address),
      ...optionsOf(row),
    },
  ];
}
