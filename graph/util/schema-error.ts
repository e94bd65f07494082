import { z } from 'zod';
import { messageOf } from './errors.js';

/** Returns an error's message, or for a failed schema check the first fault and its path. */
export function causeOf(error: unknown): string {
  const [issue] = error instanceof z.ZodError ? error.issues : [];
  return issue ? `${issue.path.join('.') || 'top level'}: ${issue.message}` : messageOf(error);
}
