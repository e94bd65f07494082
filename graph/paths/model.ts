import { z } from 'zod';
import { ACL_ACTIONS, ACL_DIRECTIONS } from '../acls/model.js';
import { dropRateShape } from '../drops/model.js';

/** The verdicts, best first. A leg has the verdict of its worst hop. */
export const VERDICTS = ['PASS', 'UNKNOWN', 'DROP'] as const;

const verdict = z.enum(VERDICTS);

/** What an interface's ACLs of one direction do with the packet. */
const filteringShape = z.object({
  Direction: z.enum(ACL_DIRECTIONS),
  /** `session` is for a reply that passes because its request met a `permit+reflect`. */
  Action: z.enum([...ACL_ACTIONS, 'session', 'unknown']),
  /** The deciding rule. There is none where no rule matches, or where several may. */
  ACL: z.string().optional(),
  Index: z.number().optional(),
  Rule: z.number().optional(),
  Text: z.string().optional(),
  /** The underlay interface, if this result is of its ACLs on a tunnel's outer packet. */
  Underlay: z.string().optional(),
});

const stepShape = z.object({
  Node: z.string(),
  /** The node's name, as `owner/name`. */
  Name: z.string(),
  /** How the packet gets here from the previous hop: a link's type, `xconnect`, `bridge`, `route`, and so on. */
  Via: z.string().optional(),
  Verdict: verdict,
  Note: z.string().optional(),
});

const hopShape = z.object({
  ...stepShape.shape,
  /** The code and the remedy of the finding that reports this hop's drop. */
  Finding: z.string().optional(),
  Remedy: z.string().optional(),
  /** The hops of the outer packet, where a tunnel sends. */
  Underlay: z.array(stepShape).optional(),
  ACLs: z.array(filteringShape).optional(),
  /** The drops that VPP counts at this interface in this direction, of any flow. */
  Drops: z.array(dropRateShape).optional(),
});

/** The largest IP packet that the hops pass unfragmented, and the name of the interface that sets this limit. */
const mtuFields = { Mtu: z.number().optional(), Narrowest: z.string().optional() };

const wayShape = z.object({ Verdict: verdict, Hops: z.array(hopShape), ...mtuFields });

export const pathShape = z.object({
  From: z.string(),
  To: z.string(),
  Verdict: verdict,
  Forward: wayShape,
  Back: wayShape,
  ...mtuFields,
  /** What could not be checked, and is taken for granted. A server of release 0.1.0 does not send this. */
  Assumes: z.array(z.string()).optional(),
  /** Advice, and what could not be asked. */
  Notes: z.array(z.string()),
});

export type PathVerdict = z.infer<typeof verdict>;
export type Filtering = z.infer<typeof filteringShape>;
export type PathHop = z.infer<typeof hopShape>;
export type Way = z.infer<typeof wayShape>;
export type Path = z.infer<typeof pathShape>;

export function worstOf(verdicts: readonly PathVerdict[]): PathVerdict {
  return VERDICTS.findLast((each) => verdicts.includes(each)) ?? 'PASS';
}
