import { ADMIN_DOWN, type Build, NO_LINK } from './network.js';

const addressOf = (host: number) => `10.${1 + (host >> 8)}.${host & 255}.1`;

/**
 * Each host has a forwarder, and pods that reach pods on other hosts: half by tap, and half by memif from a VPP of
 * their own. A pod brings three interfaces. With `faults`, one VNI is wrong, one memif ID, and one memif is set down.
 */
export function cluster(hostCount: number, podsEach: number, { faults = false } = {}): Build {
  return (network) => {
    network.places.length = 0;
    const hosts = Array.from({ length: hostCount }, (_, index) => {
      const host = network.host(`node-${index}`);
      const forwarder = host.vpp(`forwarder-${index}`);
      forwarder.link('uplink', 'interface', { IPV4: [`${addressOf(index)}/8`] });
      return { host, forwarder };
    });
    hosts.forEach(({ host, forwarder }, index) => {
      for (let number = 0; number < podsEach; number++) {
        const [pair, isClient] = [number >> 1, number % 2 === 0];
        const step = 1 + (pair % (hostCount - 1));
        const far = (index + (isClient ? step : hostCount - step)) % hostCount;
        const isFaulty = (at: number, pod: number) => faults && index === at && number === pod;
        const vni = 1 + (isClient ? index : far) * podsEach + pair + (isFaulty(7, 0) ? 900_000 : 0);
        const tunnel = forwarder.vxlan(number, addressOf(index), addressOf(far), vni);
        const name = `${isClient ? 'client' : 'cnf'}-${index}-${pair}`;
        const pod = host.netns(name);
        if (isClient) forwarder.xconnect(forwarder.tap(number, pod, { MTU: 1400 })[0], tunnel);
        else {
          const [isWrong, isOff] = [isFaulty(23, 1), isFaulty(41, 1)];
          const socket = { socket: name, ...((isWrong || isOff) && NO_LINK) };
          forwarder.xconnect(forwarder.memif('master', number, socket), tunnel);
          pod.vpp(name).memif('slave', isWrong ? 99 : number, { ...socket, ...(isOff && ADMIN_DOWN) });
        }
      }
    });
  };
}
