import { LineCounter, parseAllDocuments } from 'yaml';
import { z } from 'zod';
import { doubtsAbout, readSettings, type SettingsSource } from './read-settings.js';
import { Section } from './section.js';
import { IpamError, type IpamSettings } from './settings.js';

const FILE_NAMES = ['contiv.conf', 'contiv.yaml'];
const IPAM_KEY = /^(podSubnet|podNetwork|podIfIP|vppHost|nodeInterconnect|(contiv|vxlan|service)CIDR$)/i;
const TOP_KEY =
  /^(ipamConfig|nodeConfig|nodeToNodeTransport|useTAPInterfaces|useL2Interconnect|useNoOverlay|TCPstackDisabled|steal(FirstNIC|Interface))$/i;

const listShape = z.object({ items: z.array(z.unknown()) });
const configMapShape = z.object({ data: z.record(z.string(), z.unknown()) });
const agentReplyShape = z.object({ nodeId: z.string(), config: z.record(z.string(), z.unknown()) });

function documentsIn(text: string, place: string): unknown[] {
  const lineCounter = new LineCounter();
  // Every value stays text, so that an IPv6 address is never read as a number in base 60.
  const documents = parseAllDocuments(text.replace(/\r\n?/g, '\n'), {
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    lineCounter,
    prettyErrors: false,
    logLevel: 'silent',
    // Contiv's own manifests repeat keys, in objects that are not read here.
    uniqueKeys: (a, b) => a.toString() === b.toString() && IPAM_KEY.test(a.toString()),
  });
  return documents.map((document): unknown => {
    const [error] = document.errors;
    if (error)
      throw new IpamError(`line ${lineCounter.linePos(error.pos[0]).line}${place}: ${error.message}`);
    try {
      const value: unknown = document.toJS();
      return value;
    } catch (cause) {
      throw new IpamError(`its aliases cannot be resolved: ${String(cause)}`, { cause });
    }
  });
}

function configurationsIn(document: unknown): unknown[] {
  const [list, configMap] = [listShape.safeParse(document), configMapShape.safeParse(document)];
  if (list.success) return list.data.items.flatMap(configurationsIn);
  if (configMap.success)
    return FILE_NAMES.flatMap((name) => {
      const text = configMap.data.data[name];
      return typeof text === 'string' ? documentsIn(text, ` of its ${name}`) : [];
    });
  const isContivs = new Section(document).keys.some((key) => TOP_KEY.test(key) || IPAM_KEY.test(key));
  return isContivs || agentReplyShape.safeParse(document).success ? [document] : [];
}

function sourceOf(configuration: unknown): SettingsSource {
  const [top, reply] = [new Section(configuration), agentReplyShape.safeParse(configuration)];
  if (reply.success) return { top, ipam: new Section(reply.data.config), isEffective: true };
  const stray = top.keys.find((key) => IPAM_KEY.test(key));
  const sectionKey = top.keys.find((key) => /^ipamConfig$/i.test(key));
  if (stray === undefined) return { top, ipam: top.section('ipamConfig') };
  if (sectionKey === undefined) return { top, ipam: top };
  throw new IpamError(`${stray} is beside ${sectionKey}, where Contiv ignores it; indent it`);
}

export interface Configuration {
  readonly settings: IpamSettings;
  readonly warnings: readonly string[];
}

/**
 * Parses the YAML or JSON configuration of any Contiv release: bare, in a ConfigMap, or among a manifest's objects.
 * Throws an IpamError if it is invalid.
 */
export function parseConfiguration(text: string, release?: string): Configuration {
  const found = documentsIn(text, '').flatMap(configurationsIn);
  if (found.length === 0)
    throw new IpamError(`it has no ipamConfig, and no ConfigMap with a ${FILE_NAMES.join(' or ')}`);
  if (new Set(found.map((each) => JSON.stringify(each))).size > 1)
    throw new IpamError(`it has ${found.length} configurations that differ; keep one`);
  const source = { ...sourceOf(found[0]), release };
  const settings = readSettings(source);
  return { settings, warnings: doubtsAbout(settings, source) };
}
