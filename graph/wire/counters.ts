import { COUNTER_NAMES, type CounterReport, countersBy } from '../store/counters.js';
import { MAX_PIECE_BYTES, type WireMessage } from './messages.js';

type CountersMessage = Extract<WireMessage, { type: 'Counters' }>;

/** This exceeds the numbers and framing of one reading or report. A character takes at most three bytes. */
const OVERHEAD_BYTES = 100;

/** Packs the reports into as few messages as can hold them. */
export function counterMessages(reports: readonly CounterReport[]): CountersMessage[] {
  const messages: CountersMessage[] = [];
  let room = 0;
  const open = ({ source, at }: CounterReport, bytes: number): CountersMessage['reports'][number] => {
    if (bytes > room) {
      messages.push({ type: 'Counters', reports: [] });
      room = MAX_PIECE_BYTES;
    }
    const piece = { source, at, readings: [] };
    messages.at(-1)?.reports.push(piece);
    room -= OVERHEAD_BYTES + 3 * source.length;
    return piece;
  };
  for (const report of reports) {
    const vppBytes = report.vpp ? 3 * JSON.stringify(report.vpp).length : 0;
    let piece = open(report, OVERHEAD_BYTES + 3 * report.source.length + vppBytes);
    if (report.vpp) piece.vpp = report.vpp;
    room -= vppBytes;
    for (const { id, series, totals } of report.readings) {
      const bytes = OVERHEAD_BYTES + 3 * (id.length + series.length);
      if (bytes > room) piece = open(report, bytes);
      piece.readings.push({ id, series, totals: COUNTER_NAMES.map((name) => totals[name]) });
      room -= bytes;
    }
  }
  return messages;
}

export function reportsIn({ reports }: CountersMessage): CounterReport[] {
  return reports.map(({ vpp, ...report }) => ({
    ...report,
    ...(vpp && { vpp }),
    readings: report.readings.map((reading) => ({
      ...reading,
      totals: countersBy((_, index) => reading.totals[index] ?? 0),
    })),
  }));
}
