import type { Argument, Command, Option } from 'commander';
import { requirement } from './listing.js';

function choicesOf(subject: string, { argChoices = [] }: Argument | Option): string[] {
  return argChoices.map((choice) => `${subject} accepts ${choice}`);
}

function valueOf({ required, optional }: Option): string {
  if (required) return 'takes a value';
  return optional ? 'may take a value' : 'takes no value';
}

function optionLines(command: string, option: Option): string[] {
  const spellings = [option.long, option.short].filter((flag) => flag !== undefined);
  const byDefault: unknown = option.defaultValueDescription ?? option.defaultValue;
  return [
    ...spellings.flatMap((flag) => {
      const subject = `${command} ${flag}`;
      return [
        `${subject} ${valueOf(option)}`,
        ...choicesOf(subject, option),
        // The configuration file's reader goes by the same word.
        ...(option.description.includes('repeatable') ? [`${subject} is repeatable`] : []),
        ...(byDefault === undefined ? [] : [`${subject} defaults to ${JSON.stringify(byDefault)}`]),
      ];
    }),
    ...(option.mandatory ? [requirement(command, /--[\w-]+/.exec(option.flags)?.[0] ?? option.flags)] : []),
  ];
}

function argumentLines(command: string, argument: Argument, index: number): string[] {
  const name = `argument ${index + 1}`;
  return [
    `${command} ${name}`,
    ...choicesOf(`${command} ${name}`, argument),
    ...(argument.variadic ? [`${command} ${name} is repeatable`] : []),
    ...(argument.required ? [requirement(command, name)] : []),
  ];
}

/** A command that takes `--config` reads the long name of each other flag as a key of that file. */
function configurationKeys(command: string, options: readonly Option[]): string[] {
  const keys = options.flatMap(({ long }) => long?.slice(2) ?? []);
  return keys.includes('config')
    ? keys.filter((key) => key !== 'config').map((key) => `${command} configuration key ${key}`)
    : [];
}

/** Lists a program's commands, arguments, flags and configuration keys, including hidden ones and aliases. */
export function commandListing(command: Command, parent = ''): string[] {
  return [command.name(), ...command.aliases()].flatMap((word) => {
    const name = `${parent} ${word}`.trim();
    return [
      name,
      ...command.registeredArguments.flatMap((argument, index) => argumentLines(name, argument, index)),
      ...command.options.flatMap((option) => optionLines(name, option)),
      ...configurationKeys(name, command.options),
      ...command.commands.flatMap((each) => commandListing(each, name)),
    ];
  });
}
