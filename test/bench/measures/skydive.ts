import { setTimeout as delay } from 'node:timers/promises';
import { type EdgeFact, type GraphSnapshot, type NodeFact, parseSnapshot } from '../../../graph/index.js';
import type { Plan } from '../rig/plan.js';
import { type Cost, costOf, MAIN, per, startServer, until } from '../rig/processes.js';
import { costs, figure, heading, inTurn, judgeRatio, repeated, skipped } from '../rig/report.js';
import { connected } from '../rig/sockets.js';
import { recordTarget } from '../rig/targets.js';
import { sameItems, type Workload } from '../rig/workload.js';

const LONGEST_MS = 60_000;
/** The publisher's client type and host ID. By it a hub deletes what that has published. */
const ORIGIN = 'bench.publisher';
const MARK = 'bench-mark';

function addition(Host: string, fact: NodeFact | EdgeFact) {
  const isEdge = 'parent' in fact;
  // Skydive's schema wants a path of a namespace. The subscribers choose by the rack.
  const more = isEdge
    ? {}
    : { Rack: Host, ...(fact.metadata.Type === 'netns' && { Path: `/run/netns/${fact.id}` }) };
  const ends = isEdge && { Parent: fact.parent, Child: fact.child };
  const Obj = {
    ID: fact.id,
    Host,
    Origin: ORIGIN,
    Metadata: { ...fact.metadata, ...more },
    Revision: 1,
    ...ends,
  };
  return {
    id: fact.id,
    isEdge,
    text: JSON.stringify({ Namespace: 'Graph', Type: isEdge ? 'EdgeAdded' : 'NodeAdded', Obj }),
  };
}

async function ask(url: string, GremlinQuery: string) {
  const request = {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ GremlinQuery }),
  };
  return (await fetch(`${url}/api/topology`, request)).text();
}

async function graphAt(url: string): Promise<GraphSnapshot> {
  const { Nodes, Edges } = parseSnapshot(JSON.parse(await ask(url, 'G')));
  return { Nodes: Nodes.filter(({ ID }) => !ID.startsWith(MARK)), Edges };
}

/** The protocol acknowledges nothing. So each lot ends with a mark, and the next is sent once a query finds that. */
async function publish(url: string, pid: number | undefined, workload: Workload, withSubscribers: boolean) {
  const messages = workload.places.flatMap(({ host, nodes, edges }) =>
    [...nodes, ...edges].map((fact) => addition(host, fact)),
  );
  const heard: string[] = [];
  const subscribers = await Promise.all(
    (withSubscribers ? workload.hosts : []).map(([first]) =>
      connected(
        `${url}/ws/subscriber`,
        {
          'X-Client-Type': 'bench',
          'X-Host-ID': first!.host,
          'X-Gremlin-Filter': `G.V().Has('Rack', '${first!.host}').SubGraph()`,
        },
        (text) => {
          const { Type, Obj } = JSON.parse(text);
          if (Type === 'NodeAdded')
            heard.push(Obj.Metadata.Rack === first!.host ? Obj.ID : `stray ${Obj.ID}`);
        },
      ),
    ),
  );
  const publisher = await connected(`${url}/ws/publisher`, {
    'X-Client-Type': 'bench',
    'X-Host-ID': 'publisher',
    'X-Persistence-Policy': 'DeleteOnDisconnect',
  });
  let sent = 0;
  const idsSent = (isEdge: boolean) =>
    messages.slice(0, sent).flatMap((each) => (each.isEdge === isEdge ? each.id : []));
  const cost = await costOf(pid, async () => {
    for (let lot = 100, began = performance.now(); sent < messages.length;) {
      const [lotBegan, mark] = [performance.now(), `${MARK}-${sent}`];
      for (const { text } of messages.slice(sent, sent + lot)) publisher.send(text);
      sent = Math.min(messages.length, sent + lot);
      publisher.send(addition('nowhere', { id: mark, metadata: { Type: 'mark', Name: 'found' } }).text);
      await until(
        mark,
        async () => {
          if (publisher.readyState !== publisher.OPEN) throw new Error(`${url} hung up on the publisher`);
          await delay((performance.now() - lotBegan) / 20);
          return (await ask(url, `G.V('${mark}').Values('Name')`)).includes('"found"');
        },
        2,
      );
      const [now, took] = [performance.now(), performance.now() - lotBegan];
      if (now + 2 * took - began > LONGEST_MS) break;
      if (took < 500) lot *= 2;
    }
    const nodes = idsSent(false).length;
    if (withSubscribers) await until('the subscribers', () => heard.length >= nodes);
  });
  const graph = await graphAt(url);
  const stated = new Set(idsSent(true));
  sameItems(
    'nodes',
    graph.Nodes.map(({ ID }) => ID),
    idsSent(false),
  );
  sameItems(
    'edges',
    graph.Edges.flatMap(({ ID }) => (stated.has(ID) ? ID : [])),
    [...stated],
  );
  if (withSubscribers) sameItems('nodes that subscribers heard of', heard, idsSent(false));
  const close = () => [...subscribers, publisher].forEach((socket) => socket.terminate());
  return { ...per(cost, graph.Nodes.length), part: sent / messages.length, graph, close };
}

async function intoOurs(workload: Workload, withSubscribers: boolean, main = MAIN): Promise<Cost> {
  const server = await startServer([], { main });
  const { graph, part, close, ...cost } = await publish(server.url, server.pid, workload, withSubscribers);
  if (part === 1) workload.checkGraph(graph);
  close();
  await server.stop();
  return cost;
}

async function intoPeer(
  { url, pid }: NonNullable<Plan['peer']>,
  workload: Workload,
  withSubscribers: boolean,
) {
  if ((await graphAt(url)).Nodes.length > 0)
    throw new Error(`the peer at ${url} must start with an empty graph`);
  const { close, wallMs, cpuMs, part } = await publish(url, pid, workload, withSubscribers);
  close();
  await until(
    'the peer to delete what was published',
    async () => Number(await ask(url, 'G.V().Count()')) === 0,
    200,
  );
  return { wallMs, cpuMs, part };
}

export async function hub(plan: Plan) {
  const [workload, { peer }] = [plan.workload('small'), plan];
  heading(`Ingest through Skydive's protocol, for each node of ${workload.description}`);
  const runs = await repeated(plan.runs, async () => ({
    servers: await inTurn(plan.checkouts, ({ main }) => intoOurs(workload, false, main)),
    peer: peer && (await intoPeer(peer, workload, false)),
  }));
  if (!peer) skipped('a peer; give --peer URL');
  const yardstick =
    peer &&
    1000 *
      costs(
        'the peer',
        runs.map((run) => run.peer!),
        'µs',
      ).wallMs;
  recordTarget(
    'hub',
    plan.checkouts.map(({ name }, index) => ({
      value:
        1000 *
        costs(
          name,
          runs.map((run) => run.servers[index]!),
          'µs',
        ).wallMs,
      yardstick,
    })),
  );
}

export async function skydive(plan: Plan) {
  const [workload, { peer }] = [plan.workload('small'), plan];
  const subscribed = `with ${workload.hosts.length} filtered subscribers`;
  heading("Subscribers in Skydive's protocol, for each node of the small graph");
  const runs = await repeated(plan.runs, async () => ({
    alone: await intoOurs(workload, false),
    heard: await intoOurs(workload, true),
  }));
  const alone = costs(
    'ours',
    runs.map((run) => run.alone),
    'µs',
  );
  const heard = costs(
    `ours, ${subscribed}`,
    runs.map((run) => run.heard),
    'µs',
  );
  judgeRatio('our rate with them, as a part of without', alone, heard, { atLeast: 0.5 });
  if (!peer) return skipped('a peer; give --peer URL');
  const last = await intoPeer(peer, workload, true);
  const peerHeard = costs(`the peer, ${subscribed}`, [last], 'µs');
  figure('the part of the graph that it took in that time', [100 * last.part], '%');
  judgeRatio("our rate with them, as a multiple of the peer's", peerHeard, heard, { atLeast: 50 });
}
