export type Family = 4 | 6;

export interface Subnet {
  readonly family: Family;
  readonly prefix: string;
  readonly length: number;
  address(host: number): string;
}

function subnet(family: Family, stem: string): Subnet {
  const length = family === 4 ? 24 : 64;
  return { family, length, prefix: `${stem}0/${length}`, address: (host) => `${stem}${host}` };
}

export const overlaySubnet = (family: Family, index: number) =>
  subnet(family, family === 4 ? `10.${index}.0.` : `fd00:${index}::`);

export const underlaySubnet = (family: Family, index: number) =>
  subnet(family, family === 4 ? `172.16.${index}.` : `fd77:${index}::`);

export const OVERLAY = { 4: '10.0.0.0/8', 6: 'fd00::/16' } as const;
export const ANYWHERE = { 4: '0.0.0.0/0', 6: '::/0' } as const;
export const ICMP = { 4: 1, 6: 58 } as const;

/** No interface has this MAC. */
export const STRANGE_MAC = '02:de:ad:00:be:ef';

export const hostPrefix = (address: string) => `${address}/${address.includes(':') ? 128 : 32}`;
