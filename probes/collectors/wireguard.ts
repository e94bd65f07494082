import {
  ANY_INDEX,
  compareText,
  type Fields,
  isSurely,
  type Metadata,
  Multimap,
  reachOf,
  type VppCollector,
} from '../plugin/index.js';
import { byInterface, forget } from './rows.js';

interface Peer extends Metadata {
  readonly PublicKey: string;
}

function publicKeyIn(row: Fields): string {
  return Buffer.from(row.bytes('public_key')).toString('base64');
}

/** 20.09 does not give an interface's public key. */
function readInterface(row: Fields): Metadata {
  return {
    PublicKey: row.has('public_key') ? publicKeyIn(row) : undefined,
    Source: row.text('src_ip'),
    SourcePort: row.number('port'),
  };
}

function readPeer(row: Fields): Peer {
  const isKnown = reachOf(row.text('endpoint')) !== 'none';
  return {
    PublicKey: publicKeyIn(row),
    Endpoint: isKnown ? row.text('endpoint') : undefined,
    Port: isKnown ? row.number('port') : undefined,
    AllowedIPs: row.texts('allowed_ips').sort(),
  };
}

/** It never asks for a private key, nor for the version of the peers' dump that holds pre-shared keys. */
export const wireguardCollector: VppCollector = {
  name: 'wireguard',
  requests: ['wireguard_interface_dump', 'wireguard_peers_dump'],
  isRare: true,

  start(vpp) {
    let interfaces = new Map<number, Metadata>();
    let peers = new Map<number, Peer[]>();
    const readPeers = async (): Promise<void> => {
      if (interfaces.size === 0) return;
      const rows = (await vpp.dump('wireguard_peers_dump', { peer_index: ANY_INDEX })).map((row) =>
        row.struct('peer'),
      );
      const byIndex = Multimap.groupBy(rows, (row) => row.number('sw_if_index'));
      const peersOf = (swIfIndex: number): Peer[] =>
        [...byIndex.get(swIfIndex)].map(readPeer).sort((a, b) => compareText(a.PublicKey, b.PublicKey));
      peers = new Map([...interfaces.keys()].map((swIfIndex) => [swIfIndex, peersOf(swIfIndex)]));
    };
    return {
      async read({ appeared, changed, vanished }) {
        forget(interfaces, vanished);
        forget(peers, vanished);
        // Either dump sets up the plugin in a VPP that has not used it, so neither is sent on a guess.
        if (![...appeared, ...changed].some(isSurely('wireguard'))) return;
        const rows = await vpp.dump('wireguard_interface_dump', {
          show_private_key: false,
          sw_if_index: ANY_INDEX,
        });
        interfaces = byInterface(
          rows.map((row) => row.struct('interface')),
          readInterface,
        );
        await readPeers();
      },

      // Adding a peer raises no event.
      recheck: readPeers,

      describe(report) {
        for (const [swIfIndex, own] of interfaces)
          report.annotate(swIfIndex, { Tunnel: { ...own, Peers: peers.get(swIfIndex) } });
      },
    };
  },
};
