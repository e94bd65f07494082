import { type Json, member, numberOf, textOf, textsOf } from '../util/json.js';
import type { GraphNode } from './elements.js';

/** The bits of an LACP port's state, lowest first. */
export const LACP_STATES = [
  'active',
  'short-timeout',
  'aggregation',
  'synchronization',
  'collecting',
  'distributing',
  'defaulted',
  'expired',
] as const;

/** One end of a wire, as LACP names it. */
export type LacpPort = {
  readonly System: string;
  readonly Key: number;
  readonly Port: number;
  readonly State: readonly string[];
};

export type Lacp = {
  /** True if the bond sends by this member. */
  readonly IsInUse: boolean;
  readonly Actor: LacpPort;
  /** There is none once the partner has timed out. */
  readonly Partner?: LacpPort | undefined;
  /** The system of a partner that has timed out. */
  readonly LastPartner?: string | undefined;
};

function portIn(value: Json | undefined): LacpPort | undefined {
  const [System, Key, Port] = [
    textOf(member(value, 'System')),
    numberOf(member(value, 'Key')),
    numberOf(member(value, 'Port')),
  ];
  return System === undefined || Key === undefined || Port === undefined
    ? undefined
    : { System, Key, Port, State: textsOf(member(value, 'State')) };
}

export function lacpOf({ Metadata: { LACP } }: GraphNode): Lacp | undefined {
  const Actor = LACP === undefined ? undefined : portIn(member(LACP, 'Actor'));
  return (
    Actor && {
      IsInUse: member(LACP, 'IsInUse') === true,
      Actor,
      Partner: portIn(member(LACP, 'Partner')),
      LastPartner: textOf(member(LACP, 'LastPartner')),
    }
  );
}
