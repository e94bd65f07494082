// The unit tests' environment. Jest's own makes a context for each file, behind a proxy that every read of `Map`,
// `Object` or `undefined` goes through. This one makes a plain context once for each worker, so that runtime.cjs can
// keep packages loaded in it, and puts its globals back after each file.
import { setFlagsFromString } from 'node:v8';
import { constants, createContext } from 'node:vm';
import { ModernFakeTimers } from '@jest/fake-timers';
import { ModuleMocker } from 'jest-mock';
import { installCommonGlobals } from 'jest-util';

/** Node's modules return and test for these classes, so the context uses Node's and not its own. */
const FROM_NODE = ['Buffer', 'ArrayBuffer', 'Uint8Array'];

function newContext() {
  const context = createContext(constants.DONT_CONTEXTIFY);
  const missing = Object.getOwnPropertyNames(globalThis).filter((name) => !(name in context));
  for (const name of [...missing, ...FROM_NODE]) {
    // Some of Node's globals load a module or print a warning when they are first read.
    const set = (value) => Object.defineProperty(context, name, { value, writable: true })[name];
    Object.defineProperty(context, name, { configurable: true, get: () => set(globalThis[name]), set });
  }
  context.global = context;
  // Each `expect` records a stack, and so does each error that a parser catches. Jest's own limit is 100.
  context.Error.stackTraceLimit = 15;
  installCommonGlobals(context, {}, 'off');
  return context;
}

/** Returns a function that gives `object` the properties that it has now, and no others. */
function restorerOf(object) {
  const initial = Object.getOwnPropertyDescriptors(object);
  return () => {
    for (const key of Reflect.ownKeys(object))
      if (!Object.hasOwn(initial, key)) Reflect.deleteProperty(object, key);
    Object.defineProperties(object, initial);
  };
}

// Most code that V8 would optimise here runs too briefly for that to pay. This makes it wait longer.
// The V8 of later releases of Node has no such flag.
if (process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=1000000');

const context = newContext();
// The context's `process` is a copy of the worker's.
const restorers = [context, context.process, context.process.env].map(restorerOf);

export default class WorkerEnvironment {
  global = context;
  moduleMocker = new ModuleMocker(context);
  fakeTimers = null;

  constructor({ projectConfig }) {
    context.process.removeAllListeners();
    this.fakeTimersModern = new ModernFakeTimers({ config: projectConfig, global: context });
  }

  async setup() {}

  async teardown() {
    this.fakeTimersModern.dispose();
    for (const restore of restorers) restore();
  }

  exportConditions() {
    return ['node', 'node-addons'];
  }

  getVmContext() {
    return context;
  }
}
