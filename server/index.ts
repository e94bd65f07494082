export type { Checkpoint } from '../graph/checkpoint.js';
export type { Grant, Token } from './http/grants.js';
export { type Journal, MemoryJournal, StorageError } from './journal.js';
export { ListenError } from './listen.js';
export type { Certificate, RunningServer, ServerOptions } from './options.js';
export { startServer } from './server.js';
