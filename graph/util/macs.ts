import { addressFromBytes } from './addresses.js';

/** These are the virtual routers of VRRP, HSRP and GLBP, all multicast MACs, and Azure's answer to every ARP request. */
const SHARED =
  /^(00:00:5e:00:0[12]:|00:00:0c:(07:ac:|9f:f)|00:05:73:a0:0|00:07:b4:0|.[13579bdf]:|12:34:56:78:9a:bc)/;

/** True for a MAC that several interfaces may answer to, though it is not the own MAC of any. */
export function isVirtualMac(mac: string): boolean {
  return SHARED.test(mac);
}

/** True for a MAC that tells no interface from another: a virtual one, or the one that is all zeros. */
export function isSharedMac(mac: string): boolean {
  return isVirtualMac(mac) || mac === '00:00:00:00:00:00';
}

/** Derives an IPv6 link-local address by EUI-64. Returns undefined if the text is no MAC. */
export function linkLocalOf(mac: string): string | undefined {
  const [a = 0, ...rest] = mac.split(':').map((byte) => Number.parseInt(byte, 16));
  const identifier = [a ^ 2, ...rest.slice(0, 2), 0xff, 0xfe, ...rest.slice(2)];
  return identifier.length === 8
    ? addressFromBytes(Uint8Array.of(0xfe, 0x80, 0, 0, 0, 0, 0, 0, ...identifier))
    : undefined;
}
