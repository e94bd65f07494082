import type { Change, GraphNode } from '../../../../graph/model/elements.js';
import { INDEX_KEYS, type IndexName } from '../../../../graph/store/indexes.js';

// Who has asked the graph what, so that a commit runs again only what it may have changed.

/** What one run of a computation asked. */
interface Reading {
  readonly subject: string;
  readonly tracker: Tracker;
  questions: readonly Question[];
}

interface Question {
  readonly key: string;
  readonly among: Map<string, Question>;
  readers: Reading[] | Set<Reading>;
  /** The run that asked it last. */
  run: number;
}

/** Up to here a list is smaller than a Set, and as quick. */
const MOST_LISTED_READERS = 16;
const NO_QUESTIONS: readonly Question[] = [];

/** Never the same for two runs, whichever computations they are of. */
let lastRun = 0;

function addReader(question: Question, reading: Reading): void {
  const { readers } = question;
  if (readers instanceof Set) readers.add(reading);
  else if (readers.length >= MOST_LISTED_READERS) question.readers = new Set(readers).add(reading);
  else question.readers = readers.length === 0 ? [reading] : readers.concat([reading]);
}

function dropReader(question: Question, reading: Reading): void {
  const { readers } = question;
  const isEmptied =
    readers instanceof Set ? readers.delete(reading) && readers.size === 0 : readers.length === 1;
  if (isEmptied) question.among.delete(question.key);
  else if (Array.isArray(readers)) question.readers = readers.toSpliced(readers.indexOf(reading), 1);
}

/** A node that a commit concerns, as it is now. */
export interface TouchedNode {
  readonly id: string;
  readonly node: GraphNode | undefined;
}

/** The questions of one kind that have readers. */
export class Questions {
  readonly #byKey = new Map<string, Question>();

  get isEmpty(): boolean {
    return this.#byKey.size === 0;
  }

  /** Its answer may have changed, so its readers are due: all of them, or those of one tracker. */
  touch(key: string, only?: Tracker): void {
    const question = this.#byKey.get(key);
    if (!question) return;
    for (const { tracker, subject } of question.readers)
      if ((only ?? tracker) === tracker) tracker.markDue(subject);
  }

  holds(question: Question): boolean {
    return question.among === this.#byKey;
  }

  question(key: string): Question {
    let question = this.#byKey.get(key);
    if (!question) this.#byKey.set(key, (question = { key, among: this.#byKey, readers: [], run: 0 }));
    return question;
  }
}

/** The questions about nodes: by ID, and by the keys of an index. */
export class NodeQuestions {
  readonly byId = new Questions();
  readonly #byIndex = new Map<IndexName, Questions>();

  byIndex(index: IndexName): Questions {
    let questions = this.#byIndex.get(index);
    if (!questions) this.#byIndex.set(index, (questions = new Questions()));
    return questions;
  }

  touch(changes: readonly Change<GraphNode>[]): void {
    if (!this.byId.isEmpty)
      for (const { before, after } of changes) this.byId.touch((after ?? before)?.ID ?? '');
    for (const [index, questions] of this.#byIndex) {
      if (questions.isEmpty) continue;
      const keysOf = INDEX_KEYS[index];
      for (const { before, after } of changes) {
        if (before) for (const key of keysOf(before)) questions.touch(key);
        if (after) for (const key of keysOf(after)) questions.touch(key);
      }
    }
  }
}

/** Records what each subject of one computation asks. Only one tracker at a time may be between `begin` and `end`. */
export class Tracker {
  readonly #readings = new Map<string, Reading>();
  readonly #due = new Set<string>();
  #asking: Question[] = [];
  #subject: string | undefined;
  #run = 0;

  get subject(): string | undefined {
    return this.#subject;
  }

  markDue(subject: string): void {
    this.#due.add(subject);
  }

  /** The subjects that asked something which has since been touched, and have not run since. */
  takeDue(): readonly string[] {
    if (this.#due.size === 0) return [];
    const due = [...this.#due];
    this.#due.clear();
    return due;
  }

  begin(subject: string): void {
    this.#subject = subject;
    this.#run = ++lastRun;
  }

  ask(questions: Questions, key: string): void {
    if (this.#subject === undefined) return;
    const question = questions.question(key);
    if (question.run === this.#run) return;
    question.run = this.#run;
    this.#asking.push(question);
  }

  /** The keys of one kind that were asked since `begin`. */
  asked(questions: Questions): string[] {
    return this.#asking.filter((question) => questions.holds(question)).map(({ key }) => key);
  }

  /** What was asked since `begin` takes the place of what the subject asked before. */
  end(): void {
    const subject = this.#subject;
    if (subject === undefined) return;
    this.#subject = undefined;
    const known = this.#readings.size > 0 ? this.#readings.get(subject) : undefined;
    if (known) this.#due.delete(subject);
    const asked = this.#asking;
    if (asked.length > 0) this.#asking = [];
    else if (!known) return;
    const reading = known ?? { subject, tracker: this, questions: NO_QUESTIONS };
    let kept = 0;
    for (const question of reading.questions) {
      if (question.run !== this.#run) dropReader(question, reading);
      else {
        question.run = 0;
        kept++;
      }
    }
    if (kept === asked.length && kept === reading.questions.length) return;
    for (const question of asked) if (question.run === this.#run) addReader(question, reading);
    // A copy has no room to grow.
    reading.questions = asked.slice();
    if (asked.length === 0) this.#readings.delete(subject);
    else if (!known) this.#readings.set(subject, reading);
  }

  /** Forgets all that was asked. */
  clear(): void {
    this.end();
    for (const subject of this.#readings.keys()) {
      this.begin(subject);
      this.end();
    }
    this.#due.clear();
  }
}
