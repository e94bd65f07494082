export { type Journal, MemoryJournal } from './journal.js';
export { ListenError, type RunningServer, type ServerOptions, startServer } from './server.js';
