import type { Command, Option } from 'commander';
import { isMap, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import { messageOf } from '../../graph/util/errors.js';
import { suggestion } from '../../graph/util/suggestion.js';
import { UsageError } from '../util/usage-error.js';
import { readText } from '../util/watched-files.js';

const TRUTHS = new Map([
  ...['true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', 'no', 'off'].map((word) => [word, false] as const),
]);

function keyOf({ long = '' }: Option): string {
  return long.slice(2);
}

/** Throws if the values do not suit the flag. */
function argumentsFor(option: Option, values: readonly string[]): string[] {
  const flag = `--${keyOf(option)}`;
  if (!option.required) {
    const truth = TRUTHS.get(values.join().toLowerCase());
    if (truth === undefined) throw new Error('Expected true or false.');
    return truth ? [flag] : [];
  }
  if (values.length > 1 && !option.description.includes('repeatable'))
    throw new Error('Expected one value, and not a list.');
  const start: unknown = option.defaultValue;
  for (const value of values) option.parseArg?.(value, start);
  return values.map((value) => `${flag}=${value}`);
}

function textsIn(value: unknown): string[] {
  const items: unknown[] = isSeq(value) ? value.items : [value];
  return items.map((item) => {
    if (isScalar(item) && typeof item.value === 'string' && item.value !== '') return item.value;
    throw new Error('Expected a value, or a list of values.');
  });
}

/**
 * Converts the file's keys to command-line arguments, skipping flags that are already in `given`. One file can
 * configure all of `commands`, and each command uses only the keys that it defines.
 */
export async function argumentsIn(
  file: string,
  command: Command,
  commands: readonly Command[],
  given: readonly string[],
): Promise<string[]> {
  const known = commands.flatMap(({ options }) => options).filter((option) => keyOf(option) !== 'config');
  const lineCounter = new LineCounter();
  const refuse = (fault: string, offset?: number): UsageError =>
    new UsageError(
      `cannot read ${file}: ${offset === undefined ? '' : `line ${lineCounter.linePos(offset).line}: `}${fault}`,
    );
  const text = await readText(file).catch((error: unknown) => Promise.reject(refuse(messageOf(error))));
  // Every value stays text, so that a site called 007 or no is not read as something else.
  const { contents, errors } = parseDocument(text.replace(/\r\n?/g, '\n'), {
    schema: 'failsafe',
    lineCounter,
    prettyErrors: false,
  });
  if (errors[0]) throw refuse(errors[0].message, errors[0].pos[0]);
  if (contents === null) return [];
  if (!isMap(contents)) throw refuse('it must hold lines such as "listen: 0.0.0.0:8082"');
  return contents.items.flatMap(({ key, value }) => {
    const name = isScalar(key) ? String(key.value) : '';
    const option = [...command.options, ...known].find((each) => keyOf(each) === name && name !== 'config');
    const advice =
      name === 'token'
        ? '; the token goes in VPPSCOPE_TOKEN, or a token-file'
        : suggestion(name, known.map(keyOf));
    if (!option) throw refuse(`there is no key ${JSON.stringify(name)}${advice}`, key.range[0]);
    try {
      const found = argumentsFor(option, textsIn(value));
      return command.options.includes(option) && !given.some((each) => each.split('=')[0] === `--${name}`)
        ? found
        : [];
    } catch (error) {
      throw refuse(`${name}: ${messageOf(error)}`, key.range[0]);
    }
  });
}
