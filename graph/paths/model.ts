import { z } from 'zod';

/** A way is as bad as its worst hop. */
export const VERDICTS = ['PASS', 'UNKNOWN', 'DROP'] as const;

const verdict = z.enum(VERDICTS);

const hopShape = z.object({
  Node: z.string(),
  /** As `owner/name`. */
  Name: z.string(),
  /** How it is reached from the hop before: a link's type, `xconnect`, `bridge`, `route`, and so on. */
  Via: z.string().optional(),
  Verdict: verdict,
  Note: z.string().optional(),
});

const wayShape = z.object({ Verdict: verdict, Hops: z.array(hopShape) });

export const pathShape = z.object({
  From: z.string(),
  To: z.string(),
  Verdict: verdict,
  Forward: wayShape,
  Back: wayShape,
  /** What could not be checked. */
  Notes: z.array(z.string()),
});

export type PathVerdict = z.infer<typeof verdict>;
export type PathHop = z.infer<typeof hopShape>;
export type Way = z.infer<typeof wayShape>;
export type Path = z.infer<typeof pathShape>;

export function worstOf(verdicts: readonly PathVerdict[]): PathVerdict {
  return VERDICTS.findLast((each) => verdicts.includes(each)) ?? 'PASS';
}
