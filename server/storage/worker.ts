import { parentPort } from 'node:worker_threads';
import { codeOf, messageOf } from '../../graph/util/errors.js';
import type { Retention } from '../undo/undo-store.js';
import { Tables } from './tables.js';

export type Calls = Pick<Tables, keyof Tables>;

export type Request =
  | { readonly method: 'open'; readonly args: [file: string, retention: Retention] }
  | {
      [Method in keyof Calls]: { readonly method: Method; readonly args: Parameters<Calls[Method]> };
    }[keyof Calls];

/** The worker sends one answer for each request, in order. */
export type Answer<Result> =
  { readonly result: Result } | { readonly failure: string; readonly code: string | undefined };

let tables: Tables | undefined;

function perform(request: Request): unknown {
  if (request.method === 'open') return void (tables = new Tables(...request.args));
  if (!tables) throw new Error('the database is not open');
  return Reflect.apply(tables[request.method].bind(tables), undefined, request.args);
}

parentPort?.on('message', (request: Request) => {
  try {
    parentPort?.postMessage({ result: perform(request) });
  } catch (error) {
    parentPort?.postMessage({ failure: messageOf(error), code: codeOf(error) });
  }
});
