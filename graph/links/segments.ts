import { Derivation, NOTHING } from '../engine/derivation.js';
import type { Engine } from '../engine/engine.js';
import { TrackedTraversal } from '../engine/tracked-traversal.js';
import { compareText, type Facts, siteOf } from '../model/elements.js';
import { layer2 } from '../model/facts.js';
import { unwatchedId } from '../model/ids.js';
import type { NodeRecord } from '../store/records.js';
import { Components } from '../util/components.js';
import { isSameList } from '../util/lists.js';
import { Multimap } from '../util/multimap.js';
import type { Pausing } from '../util/pausing.js';
import type { SegmentEvidence, SegmentPort } from './matcher.js';
import type { UnwatchedFacts } from './unwatched-facts.js';

/** A `SegmentPort` that holds no node, so that it can be compared. */
interface Place {
  readonly port: string;
  readonly site: string;
  readonly name: string;
}

interface Speaker extends Place {
  readonly matchedBy: string;
}

/** An interface that has heard others, and the port by which it has. */
interface Listener extends Place {
  readonly keys: ReadonlySet<string>;
}

function placeOf({ port, name }: SegmentPort): Place {
  return { port: port.ID, site: siteOf(port), name };
}

function isSamePlace(a: Place | undefined, b: Place | undefined): boolean {
  return a?.port === b?.port && a?.name === b?.name && a?.site === b?.site;
}

/** For each port, counts how often each text was given, to tell the lowest. */
class Tally {
  readonly #byPort = new Map<string, Map<string, number>>();

  /** Returns true if the text is new to the port, or has gone from it. */
  count(port: string, text: string, step: 1 | -1): boolean {
    const counts = this.#byPort.get(port) ?? new Map<string, number>();
    const count = (counts.get(text) ?? 0) + step;
    if (count > 0) counts.set(text, count);
    else counts.delete(text);
    if (counts.size > 0) this.#byPort.set(port, counts);
    else this.#byPort.delete(port);
    return count === Math.max(step, 0);
  }

  lowest(port: string): string | undefined {
    return [...(this.#byPort.get(port)?.keys() ?? [])].sort(compareText)[0];
  }
}

/** Hangs the ports that have heard each other, directly or through others, on one node. */
export class Segments {
  readonly #type: string;
  readonly #facts: UnwatchedFacts;
  readonly #heard: Derivation<NodeRecord, string>;
  /** These are by node ID and by key. They read other nodes, and so do not depend on what those have heard. */
  readonly #ports: Derivation<string, Place>;
  readonly #speakers: Derivation<string, Speaker>;
  readonly #keysById = new Map<string, readonly string[]>();
  readonly #listeners = new Map<string, Listener>();
  readonly #listenersOf = new Multimap<string, string>();
  readonly #components = new Components();
  readonly #tallies = { site: new Tally(), name: new Tally(), matchedBy: new Tally() };
  readonly #changedListeners = new Set<string>();
  readonly #changedPorts = new Set<string>();

  constructor(type: string, evidence: SegmentEvidence, engine: Engine, facts: UnwatchedFacts) {
    this.#type = type;
    this.#facts = facts;
    const [view, fields] = [new TrackedTraversal(engine), engine.maskOf('unwatched', evidence.portFields)];
    this.#heard = engine.forEachNode('unwatched', {
      kinds: undefined,
      fields: engine.maskOf('links', evidence.heardFields),
      compute(node, _reads, former) {
        const keys = evidence.heardBy(node);
        return isSameList(former, keys) ? former : keys;
      },
      onChange: ({ id }, before, after) => {
        if (after.length > 0) this.#keysById.set(id, after);
        else this.#keysById.delete(id);
        if (before.length === 0 || after.length === 0) this.#ports.schedule(id);
        this.#changedListeners.add(id);
      },
    });
    this.#ports = new Derivation({
      fields,
      compute: (id, reads, former) => {
        const node = this.#keysById.has(id) ? view.reportTo(reads).node(id) : undefined;
        const found = node && evidence.portOf(node, view);
        const place = found && placeOf(found);
        return isSamePlace(place, former[0]) ? former : place ? [place] : NOTHING;
      },
      onChange: (id) => this.#changedListeners.add(id),
    });
    this.#speakers = new Derivation({
      fields,
      compute: (key, reads, former) => {
        const isHeard = this.#listenersOf.get(key).size > 0;
        const found = isHeard ? evidence.speakerOf(key, view.reportTo(reads)) : undefined;
        const speaker = found && { ...placeOf(found), matchedBy: found.matchedBy };
        const isSame = isSamePlace(speaker, former[0]) && speaker?.matchedBy === former[0]?.matchedBy;
        return isSame ? former : speaker ? [speaker] : NOTHING;
      },
      onChange: (key, [before], [after]) => {
        for (const id of this.#listenersOf.get(key)) {
          this.#prove(this.#listeners.get(id), after, 1);
          this.#prove(this.#listeners.get(id), before, -1);
        }
      },
    });
  }

  get hasWork(): boolean {
    return this.#heard.hasWork || this.#ports.hasWork || this.#speakers.hasWork;
  }

  *flush(): Pausing<void> {
    yield* this.#heard.flush();
    yield* this.#ports.flush();
    for (const id of this.#changedListeners) this.#relist(id);
    this.#changedListeners.clear();
    yield* this.#speakers.flush();
    this.#describe();
  }

  close(): void {
    for (const derivation of [this.#speakers, this.#ports, this.#heard]) derivation.close();
    this.#describe();
  }

  #relist(id: string): void {
    const [before, [place], keys] = [
      this.#listeners.get(id),
      this.#ports.outputOf(id),
      this.#keysById.get(id),
    ];
    const after = place && keys && { ...place, keys: new Set(keys) };
    const hasMoved = !isSamePlace(before, after);
    if (after) this.#listeners.set(id, after);
    else this.#listeners.delete(id);
    for (const key of after?.keys ?? []) {
      if (!hasMoved && before?.keys.has(key) === true) continue;
      this.#prove(after, this.#speakers.outputOf(key)[0], 1);
      if (this.#listenersOf.addNew(key, id) === 1) this.#speakers.schedule(key);
    }
    for (const key of before?.keys ?? []) {
      const isKept = after?.keys.has(key) === true;
      if (hasMoved || !isKept) this.#prove(before, this.#speakers.outputOf(key)[0], -1);
      if (!isKept && this.#listenersOf.delete(key, id) && this.#listenersOf.get(key).size === 0)
        this.#speakers.schedule(key);
    }
  }

  #prove(listener: Place | undefined, speaker: Speaker | undefined, step: 1 | -1): void {
    if (!listener || !speaker || listener.port === speaker.port) return;
    this.#components[step > 0 ? 'connect' : 'disconnect'](listener.port, speaker.port);
    for (const { port, site, name } of [listener, speaker]) {
      const { site: sites, name: names, matchedBy } = this.#tallies;
      const news = [
        sites.count(port, site, step),
        names.count(port, name, step),
        matchedBy.count(port, speaker.matchedBy, step),
      ];
      if (news.includes(true)) this.#changedPorts.add(port);
    }
  }

  #describe(): void {
    for (const port of this.#components.settle()) this.#changedPorts.add(port);
    for (const port of this.#changedPorts) this.#facts.set(`${this.#type} ${port}`, this.#factsAt(port));
    this.#changedPorts.clear();
  }

  /** A segment has its ID, name and site from its lowest port. */
  #factsAt(port: string): Facts | undefined {
    const [lowest, { site, name, matchedBy }] = [this.#components.lowestWith(port), this.#tallies];
    if (lowest === undefined) return undefined;
    const id = unwatchedId(this.#type, lowest);
    const metadata = { Type: this.#type, Name: name.lowest(port), Site: site.lowest(port), Unwatched: true };
    return {
      nodes: lowest === port ? [{ id, metadata }] : [],
      edges: [layer2(this.#type, id, port, { MatchedBy: matchedBy.lowest(port), Unwatched: true })],
    };
  }
}
