import type { Progress } from '../../graph/ingest/checkpoint.js';

/** Keeps what lets a restart fold the entries after a checkpoint, instead of deriving each in turn. */
export interface ProgressStore {
  /**
   * Returns the progress of this epoch after the checkpoint at `sequence`, oldest first. It
   * returns nothing unless the series has no gap and history holds all of its commits.
   */
  recoverProgress(epoch: string, sequence: number): Promise<Progress[]>;
  /** `since` is the sequence number of the previous progress, or else of the checkpoint that was restored. */
  addProgress(epoch: string, since: number, progress: Progress): void;
}
