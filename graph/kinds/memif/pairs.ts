import {
  bringUp,
  chooseRepair,
  decided,
  type Diagnosis,
  type EndRepair,
  errorUnlessAdminDown,
  type GraphNode,
  ifMeantToMeet,
  isAdminDown,
  isDown,
  lessUsedFirst,
  member,
  remaking,
  type Remedy,
  type RuleView,
  siblingKeys,
  textOf,
  type Traversal,
} from '../../plugin/index.js';
import { idOf, isMaster, type MemifSettings, pathOf, remake, settingsOf, socketFileOf } from './end.js';

// The findings about two or more memifs on one socket.

function broken(
  code: string,
  ends: readonly GraphNode[],
): Pick<Diagnosis, 'code' | 'severity' | 'nodes' | 'breaks'> {
  return { code, severity: errorUnlessAdminDown(ends), nodes: ends, breaks: ends };
}

const idSetting = ({ id }: MemifSettings): string => `ID ${id}`;
const modeSetting = ({ mode }: MemifSettings): string => `${mode} mode`;
const roleSetting = ({ role }: MemifSettings): string => role;

/** A memif that is up gets these keys, so that a remedy can follow the settings of working siblings. */
export function workingMemifKeys(end: GraphNode): string[] {
  const settings = settingsOf(end);
  return siblingKeys(end, idSetting(settings), modeSetting(settings), roleSetting(settings));
}

/** The two repairs that give one end the ID and mode of the other. `settingOf` spells what they disagree on. */
function repairsOf(
  master: GraphNode,
  slave: GraphNode,
  settingOf: (settings: MemifSettings) => string,
  traversal: Traversal,
): Record<'preferred' | 'other', EndRepair> {
  const repair = (end: GraphNode, peer: GraphNode): EndRepair => {
    const [now, wanted] = [settingsOf(end), settingsOf(peer)];
    const changes = [idSetting, modeSetting].flatMap((of) => (of(now) === of(wanted) ? [] : of(wanted)));
    return {
      end,
      setting: { now: settingOf(now), after: settingOf(wanted) },
      action: `re-create ${traversal.label(end)} with ${changes.join(' and ')}`,
      commands: remaking([remake(end, { id: wanted.id, mode: wanted.mode })], traversal),
    };
  };
  const [first, second] = lessUsedFirst(master, slave, traversal);
  return { preferred: repair(first, second), other: repair(second, first) };
}

export function idMismatch(master: GraphNode, slave: GraphNode, graph: RuleView): Diagnosis {
  return {
    ...broken('memif-id-mismatch', [master, slave]),
    message: `master ${graph.label(master)} has ID ${idOf(master)} and slave ${graph.label(slave)} has ID ${idOf(slave)}, on one socket; neither has a peer`,
    ...ifMeantToMeet(chooseRepair({ ...repairsOf(master, slave, idSetting, graph), isInName: true }, graph)),
  };
}

export function modeMismatch(master: GraphNode, slave: GraphNode, graph: RuleView): Diagnosis {
  return {
    ...broken('memif-mode-mismatch', [master, slave]),
    message: `master ${graph.label(master)} is in ${settingsOf(master).mode} mode and slave ${graph.label(slave)} in ${settingsOf(slave).mode} mode`,
    ...chooseRepair(repairsOf(master, slave, modeSetting, graph), graph),
  };
}

type Clashing = readonly [GraphNode, GraphNode, ...GraphNode[]];

/** All memifs of one VPP on one socket have the same role, so an end can change its role only if it `isAlone` there. */
function roleRemedy(ends: Clashing, isAlone: (end: GraphNode) => boolean, graph: RuleView): Remedy {
  const [now, after] = isMaster(ends[0]) ? (['master', 'slave'] as const) : (['slave', 'master'] as const);
  const repair = (end: GraphNode, kept: GraphNode): EndRepair => {
    // Deleting a master removes the socket file, even if another master has re-created it since.
    const remade = now === 'master' ? [kept, end] : [end];
    const changes = { role: after, mode: settingsOf(kept).mode };
    const remakes = remade.map((each) => remake(each, each === end ? changes : {}));
    return {
      end,
      setting: { now, after },
      action: `re-create ${graph.label(end)} as the ${after}`,
      commands: remade.every(isAlone) ? remaking(remakes, graph) : [],
    };
  };
  const [first, second] = lessUsedFirst(ends[0], ends[1], graph);
  const [free, bound] = [
    [first, second, ...ends].find(isAlone),
    [first, second].find((end) => !isAlone(end)),
  ];
  return free && bound
    ? decided(repair(free, bound), `${graph.label(bound)} shares its socket with other ${now}s`)
    : chooseRepair({ preferred: repair(first, second), other: repair(second, first) }, graph);
}

export function roleClash(ends: Clashing, isAlone: (end: GraphNode) => boolean, graph: RuleView): Diagnosis {
  const { role, id } = settingsOf(ends[0]);
  return {
    ...broken('memif-role-clash', ends),
    message: `${ends.map((end) => graph.label(end)).join(' and ')} are ${ends.length > 2 ? 'all' : 'both'} ${role}s, with ID ${id} on one socket`,
    ...roleRemedy(ends, isAlone, graph),
  };
}

/** Reports an end whose configured peer, `taken`, is connected to something else. */
export function peerIsTaken(end: GraphNode, taken: GraphNode, traversal: Traversal): Diagnosis {
  const [rival] = traversal.links(taken).filter(({ far }) => far.ID !== end.ID);
  return {
    ...broken('memif-not-connected', isMaster(end) ? [end, taken] : [taken, end]),
    breaks: [end],
    affects: [end],
    message: `${traversal.label(end)} is down: ${traversal.label(taken)}, which it should meet, is connected to ${rival ? traversal.label(rival.far) : 'something else'}`,
    remedy: `Give ${traversal.label(end)} an ID and a peer of its own, or delete it.`,
  };
}

function whyDown(master: GraphNode, refusal: string | undefined): string {
  if (socketFileOf(master) === 'absent') return 'the socket file has been removed';
  return refusal === undefined
    ? 'VPP gives no reason, so the socket file may have been replaced by one that the master does not listen on'
    : `VPP's last reason is "${refusal}"`;
}

/** Reports a master and a slave that are configured to connect, but are not connected. */
export function notConnected(master: GraphNode, slave: GraphNode, traversal: Traversal): Diagnosis {
  const ends = [master, slave];
  const [disabled, pair] = [
    ends.filter(isAdminDown),
    `${traversal.label(master)} and ${traversal.label(slave)}`,
  ];
  if (disabled.length > 0) {
    return {
      ...broken('memif-not-connected', ends),
      message: `${pair} are not connected: ${disabled.map((end) => traversal.label(end)).join(' and ')} ${disabled.length > 1 ? 'are' : 'is'} admin-down`,
      remedy: 'Set it up.',
      commands: disabled.map(bringUp),
    };
  }
  if (!ends.every(isDown))
    return isDown(slave) ? peerIsTaken(slave, master, traversal) : peerIsTaken(master, slave, traversal);
  const refusal = textOf(member(slave.Metadata.VPP, 'DisconnectReason'));
  const isOfSecret = refusal?.includes('secret') === true;
  return {
    ...broken('memif-not-connected', ends),
    message: `${pair} are not connected on ${pathOf(master)}: ${whyDown(master, refusal)}`,
    remedy: isOfSecret
      ? 'Re-create both ends with the same secret.'
      : 'Re-create every master on the socket, so that it listens again, and check that the slave may open it.',
  };
}
