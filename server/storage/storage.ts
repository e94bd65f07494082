import type { ProgressStore } from '../journal/progress-store.js';
import type { Position } from '../../graph/model/journal.js';
import type { Logger } from '../../graph/util/logger.js';
import type { Member, Members } from '../cluster/members.js';
import type { UndoStore } from '../undo/undo-store.js';
import type { Journal } from '../journal/journal.js';
import type { SavedState } from './saved-state.js';

export interface Opening {
  /** A text that names everything which decides the graph that the entries give: version, matchers and rules. */
  readonly derivation: string;
  /** What this server tells the others that share its journal. */
  readonly describe: () => Member;
  readonly logger: Logger;
}

export interface Storage {
  /** The ID stays the same for as long as the journal keeps its entries. */
  readonly id: string;
  readonly journal: Journal;
  readonly undos: UndoStore;
  /** Set if history is on disk. */
  readonly progress?: ProgressStore | undefined;
  /** Set if other servers can follow the journal. */
  readonly members?: Members;
  /** Whether a position of an earlier epoch is one that the journal has passed through. */
  readonly continuesFrom?: (position: Position) => boolean;
  /** Set if anything outlasts this process. The name must be fit for a file. */
  readonly state?: (name: string) => SavedState;
  close(): Promise<void>;
}
