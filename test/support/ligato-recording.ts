import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Finding, GraphSnapshot } from '../../graph/index.js';

export interface AgentRecording {
  /** By path and query. */
  readonly replies: Record<string, { readonly status: number; readonly text: string }>;
  /** By method and request, in base64. */
  readonly grpc: Record<string, string>;
  /** What the other probes saw at that time. */
  readonly reality?: GraphSnapshot;
}

const FOLDER = new URL('../fixtures/ligato/', import.meta.url);

export function readRecording(name: string): AgentRecording {
  return JSON.parse(gunzipSync(readFileSync(new URL(`${name}.json.gz`, FOLDER))).toString());
}

export function saveRecording(name: string, recording: AgentRecording) {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(new URL(`${name}.json.gz`, FOLDER), gzipSync(JSON.stringify(recording), { level: 9 }));
}

/** As `severity code: message`, from the key on. */
export function intentAlarms(findings: readonly Finding[]): string[] {
  return findings
    .filter(({ Code }) => Code.startsWith('intent-'))
    .map(({ Severity, Code, Message }) => `${Severity} ${Code}: ${Message.replace(/^in [^,]+, /, '')}`)
    .sort();
}
