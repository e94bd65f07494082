import type { Build } from '../../../support/network.js';

export interface Fault {
  readonly name: string;
  readonly broken: Build;
  /** The only finding, as `severity code names…`. */
  readonly gives: string;
  readonly says: RegExp;
  readonly commands?: readonly string[];
  readonly mended: Build;
}
