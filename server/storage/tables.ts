import { randomUUID } from 'node:crypto';
import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import Database from 'libsql';
import { z } from 'zod';
import { historyShape } from '../../graph/history/diff-model.js';
import type { Mark } from '../../graph/history/undo.js';
import { STORED_FORMAT } from '../../graph/wire/stored.js';
import { type Horizon, MOST_MARKS, type Retention } from '../undo/undo-store.js';
import { pack, unpack, unpackMembers } from './packing.js';

// This module runs on a worker thread. libsql panics on a Buffer that is not in an array of parameters.

/** "VPPS". */
const APPLICATION_ID = 0x56505053;
const PAGE_BYTES = 256 * 1024;
const TRIMMED_AT_ONCE = 200;

const SCHEMA = `
  CREATE TABLE about (id TEXT, followed TEXT, through INTEGER, horizonSequence INTEGER, horizonAt INTEGER);
  CREATE TABLE checkpoint (sequence INTEGER PRIMARY KEY, state BLOB NOT NULL);
  CREATE TABLE journal (sequence INTEGER PRIMARY KEY, at INTEGER NOT NULL, records BLOB NOT NULL);
  CREATE TABLE history (sequence INTEGER PRIMARY KEY, at INTEGER NOT NULL, raised INTEGER NOT NULL, cleared INTEGER NOT NULL, undo BLOB NOT NULL);
  CREATE INDEX history_at ON history (at);
  CREATE INDEX history_marks ON history (sequence, at, raised, cleared) WHERE raised + cleared > 0;
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${STORED_FORMAT};`;

/** Release 0.1.0 ignores this table, so it needs no new format. Only the latest row keeps its head. */
const PROGRESS_SCHEMA = `CREATE TABLE IF NOT EXISTS progress
  (sequence INTEGER PRIMARY KEY, since INTEGER NOT NULL, epoch TEXT NOT NULL, changes BLOB NOT NULL, head BLOB)`;

export interface Row {
  readonly sequence: number;
  readonly at: number;
  /** A large value is packed already. */
  readonly json: string | Uint8Array;
}

export interface ProgressRow {
  readonly sequence: number;
  /** The sequence number that it continues from. */
  readonly since: number;
  readonly epoch: string;
  readonly changes: string;
  readonly head: string;
}

export interface Writing {
  readonly entries: readonly Row[];
  readonly undos: readonly (Row & {
    readonly raised: number;
    readonly cleared: number;
    readonly isCorrection: boolean;
  })[];
  readonly progress: readonly ProgressRow[];
  /** A checkpoint makes the progress up to this commit needless. */
  readonly checkpointed: number;
  /** The history is whole up to this commit. */
  readonly through: number;
  readonly checkpoint?: { readonly sequence: number; readonly state: Uint8Array } | undefined;
}

const blob = z
  .union([z.instanceof(ArrayBuffer), z.instanceof(Uint8Array)])
  .transform((bytes) => new Uint8Array(bytes));
const place = { sequence: z.number(), at: z.number() };
const rowShape = z.object({ ...place, json: blob });

function packed(json: Row['json']): Buffer {
  return typeof json === 'string' ? pack(json) : Buffer.from(json.buffer, json.byteOffset, json.length);
}

function pragma(database: Database.Database, name: string): unknown {
  return z.array(z.array(z.unknown())).parse(database.prepare(`PRAGMA ${name}`).raw().all([]))[0]?.[0];
}

function checkFormat(application: unknown, format: unknown): void {
  if (application !== APPLICATION_ID) throw new Error('it is not a vppscope database');
  if (format !== STORED_FORMAT)
    throw new Error(
      `it has format ${String(format)}, of a newer release, and this one reads up to ${STORED_FORMAT}; upgrade vppscope`,
    );
}

/** Throws unless the file is new, or an undamaged vppscope database. It opens the file read-only, since closing a writer changes it. */
function inspect(file: string): void {
  if (!existsSync(file) || statSync(file).size === 0) return;
  const [header, descriptor] = [Buffer.alloc(100), openSync(file, 'r')];
  readSync(descriptor, header);
  closeSync(descriptor);
  if (!header.toString('latin1').startsWith('SQLite format 3'))
    throw new Error('it is damaged: it has no SQLite header');
  if (header.readUInt32BE(68) !== 0) checkFormat(header.readUInt32BE(68), header.readUInt32BE(60));
  const database = new Database(`${pathToFileURL(file).href}?mode=ro`);
  try {
    const verdict = pragma(database, 'quick_check(1)');
    if (verdict !== 'ok') throw new Error(`it is damaged: ${String(verdict).replace(/\s+/g, ' ')}`);
    if (pragma(database, 'schema_version') === 0) return;
    checkFormat(pragma(database, 'application_id'), pragma(database, 'user_version'));
    for (const row of database
      .prepare(
        'SELECT state AS json, 0 AS at, sequence FROM checkpoint UNION ALL SELECT records, at, sequence FROM journal',
      )
      .all([]))
      Array.from(unpackMembers(rowShape.parse(row).json), ({ length }) => length);
  } finally {
    database.close();
  }
}

export class Tables {
  readonly #database: Database.Database;
  /** A lock on a separate file keeps a second server out, and still lets a backup read the database. */
  readonly #lock: Database.Database;
  readonly #retention: Retention;
  readonly #statements = new Map<string, Database.Statement>();

  constructor(file: string, retention: Retention) {
    this.#lock = new Database(`${file}-lock`);
    this.#lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    inspect(file);
    this.#retention = retention;
    this.#database = new Database(file);
    this.#database.exec('PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 8388608');
    if (pragma(this.#database, 'user_version') === 0)
      this.#atomically(() => {
        this.#database.exec(SCHEMA);
        this.#run('INSERT INTO about (id) VALUES (?)', randomUUID());
      });
    this.#database.exec(`PRAGMA journal_mode = WAL; ${PROGRESS_SCHEMA}`);
  }

  id(): string {
    return z.object({ id: z.string() }).parse(this.#all('SELECT id FROM about')[0]).id;
  }

  /** The values are still packed. */
  recovery(): { readonly checkpoint: Uint8Array | undefined; readonly entries: z.infer<typeof rowShape>[] } {
    const [checkpoint] = z.array(z.object({ state: blob })).parse(this.#all('SELECT state FROM checkpoint'));
    const entries = z
      .array(rowShape)
      .parse(this.#all('SELECT sequence, at, records AS json FROM journal ORDER BY sequence'));
    return { checkpoint: checkpoint?.state, entries };
  }

  /** Does what `ProgressStore.recoverProgress` says. The head is that of the last row. */
  recoverProgress(
    journalId: string,
    epoch: string,
    checkpointed: number,
  ): { head: string; changes: string[] } | undefined {
    const rows = z
      .array(z.object({ sequence: z.number(), since: z.number(), changes: blob, head: blob.nullable() }))
      .parse(
        this.#all(
          `SELECT sequence, since, changes, head FROM progress, about
           WHERE sequence > ? AND sequence <= through AND epoch = ? AND followed = ? ORDER BY sequence`,
          checkpointed,
          epoch,
          journalId,
        ),
      );
    const head = rows.at(-1)?.head;
    if (head && rows.every(({ since }, index) => since <= (rows[index - 1]?.sequence ?? checkpointed)))
      return { head: unpack(head), changes: rows.map(({ changes }) => unpack(changes)) };
    return undefined;
  }

  /** Deletes the history unless it is of this journal and reaches `start`, since undos apply only without a gap. */
  begin(journalId: string, start: Horizon): void {
    if (
      this.#all('SELECT 1 FROM about WHERE followed = ? AND through >= ?', journalId, start.sequence).length >
      0
    )
      return;
    this.#atomically(() => {
      this.#run('DELETE FROM history');
      this.#run('DELETE FROM progress');
      this.#run(
        'UPDATE about SET followed = ?1, through = ?2, horizonSequence = ?2, horizonAt = ?3',
        journalId,
        start.sequence,
        start.at,
      );
    });
  }

  write({ entries, undos, progress, checkpointed, through, checkpoint }: Writing): void {
    this.#atomically(() => {
      for (const { sequence, at, json } of entries)
        this.#run('INSERT INTO journal VALUES (?, ?, ?)', sequence, at, packed(json));
      this.#addHistory(undos);
      this.#addProgress(progress, checkpoint?.sequence ?? checkpointed);
      this.#run('UPDATE about SET through = ?1 WHERE through < ?1', through);
      if (!checkpoint) return;
      this.#run('DELETE FROM checkpoint');
      this.#run('DELETE FROM journal WHERE sequence <= ?', checkpoint.sequence);
      this.#run('INSERT INTO checkpoint VALUES (?, ?)', checkpoint.sequence, packed(checkpoint.state));
    });
  }

  /** Drops the oldest history, and never the present. Returns whether there is more to drop. */
  trim(now: number): boolean {
    const count = (name: string): number => Number(pragma(this.#database, name));
    const isLarge =
      (count('page_count') - count('freelist_count')) * count('page_size') > this.#retention.bytes;
    const oldest = z
      .array(z.object(place))
      .parse(this.#all('SELECT sequence, at FROM history ORDER BY sequence LIMIT ?', TRIMMED_AT_ONCE));
    const last = isLarge
      ? oldest[oldest.length >> 2]
      : oldest.findLast(({ at }) => at < now - this.#retention.ms);
    if (!last) return false;
    this.#atomically(() => {
      this.#run('DELETE FROM history WHERE sequence <= ?', last.sequence);
      this.#run('UPDATE about SET horizonSequence = ?, horizonAt = ?', last.sequence, last.at);
    });
    return true;
  }

  read(after: Horizon): { readonly horizon: Horizon; readonly undos: readonly string[] } {
    const [first] = z
      .array(z.object(place))
      .parse(
        this.#all('SELECT sequence, at FROM history WHERE at > ? ORDER BY at, sequence LIMIT 1', after.at),
      );
    const rows = first
      ? this.#all(
          'SELECT sequence, at, undo AS json FROM history WHERE sequence >= ? ORDER BY sequence LIMIT 100',
          Math.max(first.sequence, after.sequence + 1),
        )
      : [];
    const undos: string[] = [];
    let bytes = 0;
    for (const row of rows) {
      if (bytes > PAGE_BYTES) break;
      undos.push(unpack(rowShape.parse(row).json));
      bytes += undos.at(-1)?.length ?? 0;
    }
    return { horizon: this.#horizon(), undos };
  }

  span(): { readonly horizon: Horizon; readonly marks: readonly Mark[] } {
    const rows = this.#all(
      'SELECT at AS At, raised AS Raised, cleared AS Cleared FROM history WHERE raised + cleared > 0 ORDER BY sequence DESC LIMIT ?',
      MOST_MARKS,
    );
    return { horizon: this.#horizon(), marks: historyShape.shape.Marks.parse(rows).reverse() };
  }

  close(): void {
    this.#database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
    this.#database.close();
    this.#lock.close();
  }

  /** Adds undo records, and keeps their times in order as `UndoStore.add` describes. */
  #addHistory(undos: Writing['undos']): void {
    if (undos.length === 0) return;
    const [last] = z
      .array(z.object(place))
      .parse(this.#all('SELECT sequence, at FROM history ORDER BY sequence DESC LIMIT 1'));
    let latest = last ?? this.#horizon();
    // A restart derives some undo records again that are already stored.
    const added = undos.filter(({ sequence }) => sequence > latest.sequence);
    for (const { sequence, at, raised, cleared, isCorrection, json } of added) {
      if (isCorrection) this.#run('UPDATE history SET at = ?1 WHERE at > ?1', at);
      latest = { sequence, at: isCorrection ? at : Math.max(at, latest.at) };
      this.#run(
        'INSERT INTO history SELECT ?1, ?2, ?3, ?4, ?5 FROM about WHERE ?1 > through',
        sequence,
        latest.at,
        raised,
        cleared,
        packed(json),
      );
    }
  }

  #addProgress(rows: readonly ProgressRow[], checkpointed: number): void {
    for (const { sequence, since, epoch, changes, head } of rows) {
      // Rows after `since` are of an earlier run, which this one has not continued.
      this.#run('DELETE FROM progress WHERE sequence > ?', since);
      this.#run('UPDATE progress SET head = NULL WHERE sequence = ?', since);
      this.#run(
        'INSERT INTO progress VALUES (?, ?, ?, ?, ?)',
        sequence,
        since,
        epoch,
        pack(changes),
        pack(head),
      );
    }
    this.#run('DELETE FROM progress WHERE sequence <= ?', checkpointed);
  }

  #horizon(): Horizon {
    return z
      .object(place)
      .parse(this.#all('SELECT horizonSequence AS sequence, horizonAt AS at FROM about')[0]);
  }

  #statement(sql: string): Database.Statement {
    const statement = this.#statements.get(sql) ?? this.#database.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }

  #run(sql: string, ...parameters: readonly unknown[]): void {
    this.#statement(sql).run(parameters);
  }

  #all(sql: string, ...parameters: readonly unknown[]): unknown[] {
    return this.#statement(sql).all(parameters);
  }

  #atomically(change: () => void): void {
    try {
      this.#database.exec('BEGIN IMMEDIATE');
      change();
      this.#database.exec('COMMIT');
    } catch (error) {
      // A statement that failed may be left unfinished, and SQLite may have rolled back by itself.
      this.#statements.clear();
      if (this.#database.inTransaction) this.#database.exec('ROLLBACK');
      throw error;
    }
  }
}
