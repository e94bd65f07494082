import { z } from 'zod';

/** What must be the same on all servers, if they are to show the same graph and findings. */
const settingsShape = z.object({
  version: z.string(),
  holdDownMs: z.number(),
  staleExpiryMs: z.number(),
  matchers: z.array(z.string()),
  rules: z.array(z.string()),
});

export const memberShape = z.object({
  /** The server's host name and port. */
  name: z.string(),
  settings: settingsShape,
  /** Problems with publishers that only this server can see. */
  problems: z.array(z.string()),
});

export type Settings = z.infer<typeof settingsShape>;
export type Member = z.infer<typeof memberShape>;

/** The other servers that follow the journal now. */
export interface Members {
  /** The keys are the IDs of their runs. The value is undefined for a release that does not describe itself. */
  others(): ReadonlyMap<string, Member | undefined>;
}
