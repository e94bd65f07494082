export type { Checkpoint } from '../graph/ingest/checkpoint.js';
export type { Grant, Token } from './http/grants.js';
export { type Journal, MemoryJournal, StorageError } from './journal/journal.js';
export { ListenError } from './http/listen.js';
export type { RunningServer, ServerOptions } from './options.js';
export type { Certificate } from './http/listeners.js';
export { startServer } from './server.js';
