// Runs the command whose path is given, and prints its listing when it is about to parse its arguments. The listing
// is thus of what users run, wherever the commands are defined.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { Command } from 'commander';
import { commandListing } from './commands.js';
import { formatListing } from './listing.js';

const [bin = ''] = process.argv.splice(2);
if (createRequire(bin).resolve('commander') !== createRequire(import.meta.url).resolve('commander'))
  throw new Error(`${bin} must use this checkout's node_modules, or its commands cannot be listed`);

Command.prototype.parseAsync = function (this: Command): Promise<Command> {
  process.stdout.write(formatListing(commandListing(this)));
  return Promise.resolve(this);
};
await import(pathToFileURL(bin).href);
