import { posix } from 'node:path';

export interface StartupConfig {
  /** The API socket's path, or undefined if the default applies. */
  readonly apiSocket: string | undefined;
  readonly cliSocket: string | undefined;
  readonly runtimeDirectory: string | undefined;
  readonly apiPrefix: string | undefined;
}

export function configFileIn(commandLine: readonly string[]): string | undefined {
  const flag = commandLine.findIndex((word) => word === '-c' || word === '--config');
  if (flag >= 0) return commandLine[flag + 1];
  return commandLine.slice(1).flatMap((word) => /^(?:-c|--config=)(.+)/s.exec(word)?.[1] ?? [])[0];
}

/** Parses VPP's startup file or its command line, which have the same grammar. */
export function parseStartupConfig(text: string): StartupConfig {
  const words = text.replace(/#.*/g, '').match(/[{}]|[^\s{}]+/g) ?? [];
  const settings = new Map<string, string>();
  let [section, depth] = ['', 0];
  words.forEach((word, index) => {
    if (word === '{' || word === '}') depth = Math.max(0, depth + (word === '{' ? 1 : -1));
    else if (depth === 0 && (words[index + 1] === '{' || word === 'unix' || word === 'socksvr'))
      section = word;
    else if (depth <= 1) settings.set(`${section} ${word}`, words[index + 1] ?? '');
  });
  return {
    apiSocket: settings.get('socksvr socket-name'),
    cliSocket: settings.get('unix cli-listen'),
    runtimeDirectory: settings.get('unix runtime-dir'),
    apiPrefix: settings.get('api-segment prefix'),
  };
}

export interface ApiSocket {
  readonly path: string;
  /** False if only the socket's name suggests that it is the API socket. */
  readonly isCertain: boolean;
  /** The prefix of the VPP's `api-segment`, which operators use as its name. */
  readonly prefix?: string | undefined;
}

/**
 * Picks the API socket from the stream sockets that a VPP listens on. The configuration may have been changed or
 * removed since VPP read it. No socket is tried on a guess, because a connection would displace a vhost-user client.
 */
export function chooseApiSocket(
  listening: readonly string[],
  config: StartupConfig | undefined,
): ApiSocket | undefined {
  const configured =
    config && (config.apiSocket ?? posix.join(config.runtimeDirectory ?? '/run/vpp', 'api.sock'));
  const path = listening.find(
    (each) => configured !== undefined && posix.normalize(each) === posix.normalize(configured),
  );
  if (path !== undefined) return { path, isCertain: true };
  const others = listening.filter(
    (each) => each !== config?.cliSocket && !/cli|vhost/i.test(posix.basename(each)),
  );
  const named = others.filter((each) => /api/i.test(posix.basename(each)));
  const [only, ...rivals] = named.length > 0 || config ? named : others;
  return only === undefined || rivals.length > 0 ? undefined : { path: only, isCertain: false };
}
