import { hostLabel } from '../../graph/findings/host-lost.js';
import { isStale, nameOf, siteOf } from '../../graph/model/elements.js';
import { abridged } from '../../graph/util/printable.js';
import { suggestion } from '../../graph/util/suggestion.js';
import { jsonReply, type Reply } from '../http/replies.js';
import { HttpError } from '../http/request.js';
import type { Route } from '../http/routes.js';
import type { LiveGraph } from '../ingest/live-graph.js';

interface KnownHost {
  readonly ID: string;
  readonly Name: string;
  readonly isSilent: boolean;
}

function knownHosts({ graph, diagnosis }: LiveGraph): KnownHost[] {
  const hosts = [
    ...graph.find('Type', 'host').map((host) => ({
      ID: host.ID,
      Name: hostLabel(siteOf(host), nameOf(host)),
      isSilent: isStale(host),
    })),
    ...diagnosis.lostHosts.map(({ ID, Name }) => ({ ID, Name, isSilent: true })),
  ];
  // A host whose agent is lost may still be in the graph, by its sidecars.
  return [...new Map(hosts.map((host) => [host.ID, host])).values()];
}

/** The site may be left out of a name that only one site has. */
function hostNamed(name: string, hosts: readonly KnownHost[]): KnownHost {
  const exact = hosts.filter(({ ID, Name }) => [ID, Name, `default/${Name}`].includes(name));
  const fitting = exact.length > 0 ? exact : hosts.filter(({ Name }) => Name.endsWith(`/${name}`));
  const [host, another] = fitting;
  if (another) {
    const names = fitting.map(({ Name }) => Name);
    throw new HttpError(409, `several hosts have that name; give one of ${abridged(names, 10)}`);
  }
  if (host) return host;
  const silent = hosts.filter(({ isSilent }) => isSilent).map(({ Name }) => Name);
  throw new HttpError(
    404,
    `no host is called ${JSON.stringify(name)}${silent.length > 0 ? suggestion(name, silent) : ''}`,
  );
}

export function forgetRoute(live: LiveGraph): Route {
  async function answer(name: string): Promise<Reply> {
    const { ID, Name, isSilent } = hostNamed(name, knownHosts(live));
    if (!isSilent) throw new HttpError(409, `${Name} still reports; stop its agent and sidecars first`);
    const before = live.diagnosis.allFindings().map((finding) => finding.ID);
    await live.forget(ID);
    if (knownHosts(live).some((host) => host.ID === ID && host.isSilent))
      throw new HttpError(409, `${Name} has connected again, or a Skydive publisher reports it`);
    const after = new Set(live.diagnosis.allFindings().map((finding) => finding.ID));
    return jsonReply({ Name, EndedFindings: before.filter((id) => !after.has(id)).length });
  }
  return { method: 'DELETE', path: '/api/hosts/{name}', answer: (_request, name) => answer(name) };
}
