import { isJsonArray, member, textOf } from '../util/json.js';
import type { GraphNode } from './elements.js';

/** A cable that an operator has declared, as seen from the host at one of its ends. */
export type DeclaredCable = {
  readonly Port: string;
  readonly FarSite: string;
  readonly FarHost: string;
  readonly FarPort: string;
};

export function declaredCablesOf({ Metadata: { DeclaredCables } }: GraphNode): DeclaredCable[] {
  return (isJsonArray(DeclaredCables) ? DeclaredCables : []).flatMap((cable) => {
    const [Port, FarSite, FarHost, FarPort] = ['Port', 'FarSite', 'FarHost', 'FarPort'].map((key) =>
      textOf(member(cable, key)),
    );
    return Port === undefined || FarSite === undefined || FarHost === undefined || FarPort === undefined
      ? []
      : { Port, FarSite, FarHost, FarPort };
  });
}
