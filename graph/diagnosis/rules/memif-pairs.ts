import { member, textOf } from '../../json.js';
import { type GraphNode, isAdminDown, isDown } from '../../model.js';
import type { Wiring } from '../../wiring.js';
import { errorUnlessAdminDown } from '../interfaces.js';
import { bringUp, lessUsed, remaking } from '../remedies.js';
import type { Diagnosis } from '../rule.js';
import { idOf, isMaster, pathOf, remake, removal, settingsOf, socketFileOf } from './memif-end.js';

// What is wrong between memifs that are on one socket.

function broken(
  code: string,
  ends: readonly GraphNode[],
): Pick<Diagnosis, 'code' | 'severity' | 'nodes' | 'breaks'> {
  return { code, severity: errorUnlessAdminDown(ends), nodes: ends, breaks: ends };
}

export function idMismatch(master: GraphNode, slave: GraphNode, wiring: Wiring): Diagnosis {
  const changed = lessUsed(master, slave, wiring);
  const { id, mode } = settingsOf(changed === slave ? master : slave);
  return {
    ...broken('memif-id-mismatch', [master, slave]),
    message: `master ${wiring.label(master)} has ID ${idOf(master)} and slave ${wiring.label(slave)} has ID ${idOf(slave)}, on one socket; neither has a peer`,
    remedy: `If they are meant to meet, make ${wiring.label(changed)} anew with ID ${id}.`,
    commands: remaking([remake(changed, { id, mode })], wiring),
  };
}

export function modeMismatch(master: GraphNode, slave: GraphNode, wiring: Wiring): Diagnosis {
  const changed = lessUsed(master, slave, wiring);
  const { mode } = settingsOf(changed === slave ? master : slave);
  return {
    ...broken('memif-mode-mismatch', [master, slave]),
    message: `master ${wiring.label(master)} is in ${settingsOf(master).mode} mode and slave ${wiring.label(slave)} in ${settingsOf(slave).mode} mode`,
    remedy: `Make ${wiring.label(changed)} anew in ${mode} mode.`,
    commands: remaking([remake(changed, { mode })], wiring),
  };
}

/** In one VPP all memifs of a socket have one role, so only one that `isAlone` there can change it. */
export function roleClash(
  [first, second, ...others]: readonly [GraphNode, GraphNode, ...GraphNode[]],
  isAlone: (end: GraphNode) => boolean,
  wiring: Wiring,
): Diagnosis {
  const ends = [first, second, ...others];
  const preferred = lessUsed(first, second, wiring);
  const changed = isAlone(preferred) ? preferred : (ends.find(isAlone) ?? preferred);
  const kept = changed === first ? second : first;
  const [role, wanted] = isMaster(first) ? (['master', 'slave'] as const) : (['slave', 'master'] as const);
  // A master removes the socket file when it goes, even if another has made it since.
  const remade = role === 'master' ? [kept, changed] : [changed];
  const { mode } = settingsOf(kept);
  return {
    ...broken('memif-role-clash', ends),
    message: `${ends.map((end) => wiring.label(end)).join(' and ')} are ${others.length > 0 ? 'all' : 'both'} ${role}s, with ID ${idOf(first)} on one socket`,
    remedy: `Make ${wiring.label(changed)} anew as the ${wanted}.`,
    commands: remade.every(isAlone)
      ? remaking(
          remade.map((end) => remake(end, end === changed ? { role: wanted, mode } : {})),
          wiring,
        )
      : [],
  };
}

/** The end that `end` is configured to meet is connected to another. */
export function peerIsTaken(end: GraphNode, taken: GraphNode, wiring: Wiring): Diagnosis {
  const [rival] = wiring.links(taken).filter(({ far }) => far.ID !== end.ID);
  return {
    ...broken('memif-not-connected', isMaster(end) ? [end, taken] : [taken, end]),
    breaks: [end],
    affects: [end],
    message: `${wiring.label(end)} is down: ${wiring.label(taken)}, which it should meet, is connected to ${rival ? wiring.label(rival.far) : 'something else'}`,
    remedy: `Give ${wiring.label(end)} an ID and a peer of its own, or delete it.`,
    commands: [removal(end)],
  };
}

function whyDown(master: GraphNode, refusal: string | undefined): string {
  if (socketFileOf(master) === 'absent') return 'the socket file has been removed';
  return refusal === undefined
    ? 'VPP gives no reason, so the socket file may have been replaced by one that the master does not listen on'
    : `VPP's last reason is "${refusal}"`;
}

/** For two that are configured to meet. */
export function notConnected(master: GraphNode, slave: GraphNode, wiring: Wiring): Diagnosis {
  const ends = [master, slave];
  const [disabled, pair] = [ends.filter(isAdminDown), `${wiring.label(master)} and ${wiring.label(slave)}`];
  if (disabled.length > 0) {
    return {
      ...broken('memif-not-connected', ends),
      message: `${pair} are not connected: ${disabled.map((end) => wiring.label(end)).join(' and ')} ${disabled.length > 1 ? 'are' : 'is'} admin-down`,
      remedy: 'Set it up.',
      commands: disabled.map(bringUp),
    };
  }
  if (!ends.every(isDown))
    return isDown(slave) ? peerIsTaken(slave, master, wiring) : peerIsTaken(master, slave, wiring);
  const refusal = textOf(member(slave.Metadata.VPP, 'DisconnectReason'));
  const isOfSecret = refusal?.includes('secret') === true;
  return {
    ...broken('memif-not-connected', ends),
    message: `${pair} are not connected on ${pathOf(master)}: ${whyDown(master, refusal)}`,
    remedy: isOfSecret
      ? 'Make both ends anew with one secret.'
      : 'Make every master on the socket anew, so that it listens again, and check that the slave may open it.',
  };
}
