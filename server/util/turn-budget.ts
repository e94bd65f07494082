import { setImmediate as nextTurn } from 'node:timers/promises';

/** Ingest lets heartbeats, requests and subscribers run after this long. */
const BUDGET_MS = 50;

let turnBegan: number | undefined;

/** Whether ingest has had its share of this turn of the event loop. All callers draw on one budget. */
function isSpent(): boolean {
  if (turnBegan !== undefined) return performance.now() - turnBegan > BUDGET_MS;
  turnBegan = performance.now();
  void nextTurn().then(() => (turnBegan = undefined));
  return false;
}

/** Resolves at once while this turn of the event loop has time left for ingest, and else in a later turn. */
export async function withinBudget(): Promise<void> {
  while (isSpent()) await nextTurn();
}
