import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import type { GraphSnapshot } from '../../graph/index.js';
import { type Box, CHECKOUT, VPPSCOPE } from '../support/box.js';
import { type AgentRecording, intentAlarms } from '../support/ligato-recording.js';
import { scratchDirectory } from '../support/resources.js';
import { eventually } from '../support/wait.js';

export const IS_RECORDING = process.env.VPPSCOPE_RECORD === '1';
const [REST, GRPC] = [9191, 9111];

export function program(variable: string): string {
  const path = process.env[variable];
  if (!path) throw new Error(`set ${variable}; see docs/development.md`);
  return path;
}

/** By default the agent listens on every address. */
export function onLoopback(): string[] {
  const directory = scratchDirectory();
  writeFileSync(join(directory, 'http.conf'), `endpoint: 127.0.0.1:${REST}\n`);
  writeFileSync(join(directory, 'grpc.conf'), `endpoint: 127.0.0.1:${GRPC}\n`);
  writeFileSync(join(directory, 'govpp.conf'), 'binapi-socket-path: /run/vpp/api.sock\n');
  return ['env', `CONFIG_DIR=${directory}`];
}

export async function startAgent(box: Box) {
  const started = await box.start([...onLoopback(), program('VPP_AGENT')], /^vpp-agent/);
  await eventually(() => box.sh(`curl -sSf --noproxy '*' 127.0.0.1:${REST}/readiness`));
  return started;
}

export function configure(box: Box, config: object) {
  const curl = ['curl', '-sS', '--noproxy', '*', '-X', 'PUT', '-H', 'Content-Type: application/yaml'];
  box.run([...curl, '-d', JSON.stringify(config), `127.0.0.1:${REST}/configuration?replace=true`]);
}

export function record(box: Box, { withModels = false, state = '' } = {}): AgentRecording {
  const script = `${CHECKOUT}test/ligato/record-agent.mjs`;
  return JSON.parse(box.sh(`${process.execPath} ${script} ${REST} ${withModels ? GRPC : 0} ${state}`));
}

/** The graph without what the ligato plugin adds, and without links. */
export function realityIn({ Nodes, Edges }: GraphSnapshot): GraphSnapshot {
  const real = Nodes.filter(({ Metadata }) => !['intent', 'controlplane'].includes(`${Metadata.Type}`));
  const ids = new Set(real.map(({ ID }) => ID));
  return {
    Nodes: real.map((node) => ({ ...node, Metadata: { ...node.Metadata, LogicalName: undefined } })),
    Edges: Edges.filter((edge) => ids.has(edge.Parent) && ids.has(edge.Child) && !edge.Metadata.MatchedBy),
  };
}

export function commandsOn(host: Box) {
  const json = (...args: string[]) => JSON.parse(host.run([...VPPSCOPE, ...args, '--json']).stdout);
  const finds = (findings: readonly string[], giveUpMs?: number) =>
    eventually(() => expect(intentAlarms(json('doctor').Findings)).toEqual(findings), giveUpMs);
  return { json, finds };
}
