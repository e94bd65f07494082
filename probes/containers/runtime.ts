import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { z } from 'zod';
import { codeOf, messageOf } from '../../graph/util/errors.js';

export interface Container {
  readonly id: string;
  readonly name: string;
  readonly image: string | undefined;
  /** The PID of the container's first process, as the runtime sees it. */
  readonly pid: number | undefined;
}

const ANSWER_MS = 5000;

const listShape = z.array(
  z.object({
    Id: z.string().regex(/^\w+$/),
    Names: z.array(z.string()).nullish(),
    Image: z.string().optional(),
  }),
);
/** Parsing drops every other field, including the container's environment. */
const detailsShape = z.object({ State: z.object({ Pid: z.number() }) });

const CAUSES = new Map([
  ['ENOENT', 'there is no such socket'],
  ['ECONNREFUSED', 'nothing listens there'],
  ['EACCES', 'permission denied'],
  ['ABORT_ERR', `it has not answered in ${ANSWER_MS / 1000} s`],
]);

/** Reads the running containers from Docker's API, which Podman serves too. */
export class ContainerRuntime {
  readonly socketPath: string;
  #pids = new Map<string, number | undefined>();

  constructor(socketPath: string) {
    this.socketPath = socketPath;
  }

  /**
   * Lists the containers. It inspects one only if it is new, or if `isRunning` says that its known process has exited.
   */
  async containers(isRunning: (pid: number) => boolean): Promise<Container[]> {
    try {
      const listed = listShape.parse(await this.#get('/containers/json'));
      const pids = new Map<string, number | undefined>();
      for (const { Id } of listed) {
        const known = this.#pids.get(Id);
        pids.set(Id, known !== undefined && isRunning(known) ? known : await this.#pidOf(Id));
      }
      this.#pids = pids;
      return listed.map(({ Id, Names, Image }) => {
        // Docker also lists a name for each legacy link to it, as `/other/alias`.
        const name = Names?.map((each) => each.replace(/^\//, '')).find((each) => !each.includes('/'));
        return { id: Id, name: name ?? Id.slice(0, 12), image: Image, pid: pids.get(Id) };
      });
    } catch (error) {
      const isForeign = error instanceof z.ZodError || error instanceof SyntaxError;
      const cause = isForeign
        ? "it does not answer as Docker's API does"
        : (CAUSES.get(codeOf(error) ?? '') ?? messageOf(error));
      throw new Error(`cannot read containers' names from ${this.socketPath}: ${cause}`, { cause: error });
    }
  }

  /** Resolves to undefined if the container has gone since it was listed. */
  async #pidOf(id: string): Promise<number | undefined> {
    return detailsShape.safeParse(await this.#get(`/containers/${id}/json`)).data?.State.Pid || undefined;
  }

  #get(path: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const options = {
        socketPath: this.socketPath,
        path,
        agent: false,
        signal: AbortSignal.timeout(ANSWER_MS),
      };
      get(options, (response) => resolve(json(response))).on('error', reject);
    });
  }
}
