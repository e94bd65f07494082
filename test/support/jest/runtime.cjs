// Jest's module loader, changed to load packages and most of the source once for each worker, so that they are
// compiled and optimised once. It relies on private members of jest-runtime, so
// test/system/unit-isolation.test.ts checks it.
const asyncHooks = require('node:async_hooks');
const { join } = require('node:path');
const { default: Runtime } = require('jest-runtime');

/** `server` and `cli` keep state for the whole process, so they are loaded again for each file, as the tests are. */
const SHARED_SOURCE = ['graph', 'probes', 'client'].map((folder) => join(__dirname, '../../..', folder, '/'));

/** jest-circus is the exception among packages, since it holds the tests of one file. */
const isShared = (key) =>
  key.includes('/node_modules/')
    ? !key.includes('/node_modules/jest-circus/')
    : SHARED_SOURCE.some((folder) => key.startsWith(folder));

/** A registry of modules that keeps the shared ones in `shared`, which `clear` leaves alone. */
class Registry extends Map {
  #shared;

  constructor(shared) {
    super();
    this.#shared = shared;
  }

  has(key) {
    return super.has(key) || this.#shared.has(key);
  }

  get(key) {
    return super.get(key) ?? this.#shared.get(key);
  }

  set(key, module) {
    return isShared(key) ? this.#shared.set(key, module) : super.set(key, module);
  }

  delete(key) {
    return super.delete(key) || this.#shared.delete(key);
  }
}

const SHARED = { moduleRegistry: new Map(), internalModuleRegistry: new Map(), esModuleRegistry: new Map() };

module.exports = class WorkerRuntime extends Runtime {
  #storages = [];

  constructor(...parameters) {
    super(...parameters);
    for (const [name, shared] of Object.entries(SHARED)) this.registries[name] = new Registry(shared);
    // A package goes on requiring its own modules through the runtime of the file that first loaded it.
    this.testState.teardown = () => this.enterTestCode();
  }

  /** jest-circus leaves an AsyncLocalStorage enabled for each file, and on Node 20 each one slows every promise. */
  requireInternalModule(from, name) {
    if (name !== 'node:async_hooks') return super.requireInternalModule(from, name);
    const storages = this.#storages;
    class AsyncLocalStorage extends asyncHooks.AsyncLocalStorage {
      constructor() {
        super();
        storages.push(this);
      }
    }
    return { ...asyncHooks, AsyncLocalStorage };
  }

  teardown() {
    for (const storage of this.#storages) storage.disable();
    super.teardown();
  }
};
