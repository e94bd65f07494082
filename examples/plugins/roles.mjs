// A probe: gives `Role: "uplink"` to each VPP interface called `host-uplink`, by watching the seeds' name indexes.
//
//   vppscope agent --plugin ./roles.mjs

import { combineLatest, map, of, switchMap } from 'rxjs';

/** @type {import('vppscope/plugin').Probe} */
const roles = {
  name: 'roles',

  observe: ({ vpps }) =>
    vpps.changes.pipe(
      switchMap((all) =>
        all.length > 0 ? combineLatest(all.map(({ index }) => index.watch('host-uplink'))) : of([]),
      ),
      map((uplinks) => ({
        kind: 'complete',
        nodes: uplinks.flatMap((uplink) =>
          uplink ? [{ id: uplink.nodeId, metadata: { Role: 'uplink' } }] : [],
        ),
      })),
    ),
};

/** @type {import('vppscope/plugin').Plugin} */
export default { name: 'roles', probes: [roles] };
