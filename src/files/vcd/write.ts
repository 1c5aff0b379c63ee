// The value change dump of IEEE 1364.
import { forEachRun, recordedPins } from '../../signal/gpio-runs';
import type { Piece } from '../../block/piece';
import { pinBit } from '../../signal/pins';
import type { Encoder, FileStart } from '../format';

const UNITS = ['ns', 'us', 'ms', 's'];
/** Text formatted in one go. */
const SLICE_BYTES = 2 ** 18;
/** More than one change of all 16 lines and the closing time take. */
const CHANGE_BYTES = 96;

/** Lines are unknown, `x`, during a gap. */
export class VcdEncoder implements Encoder {
  private readonly wires: { name: string; bit: number; code: string }[];
  private readonly timescale: string;
  private readonly ticksPerSample: number;
  private lines?: number;
  private stamped = -1;

  constructor(private readonly start: FileStart) {
    this.wires = recordedPins(start.stream).map((name, i) => ({
      name,
      bit: pinBit(name),
      code: String.fromCharCode(97 + i),
    }));
    // Readers expand a dump to one sample a tick, so the tick is the coarsest that keeps every time whole.
    const nanoseconds = Math.max(1, Math.round(1e9 / start.stream.sampleRate));
    let power = 0;
    while (power < 9 && nanoseconds % 10 ** (power + 1) === 0) power++;
    this.timescale = `${10 ** (power % 3)} ${UNITS[Math.floor(power / 3)]}`;
    this.ticksPerSample = 1e9 / start.stream.sampleRate / 10 ** power;
  }

  header(): Buffer {
    const lines = [
      `$date ${new Date(this.start.timestamp).toISOString()} $end`,
      `$timescale ${this.timescale} $end`,
      '$scope module gpio $end',
      ...this.wires.map(({ name, code }) => `$var wire 1 ${code} ${name} $end`),
      '$upscope $end',
      '$enddefinitions $end',
    ];
    return Buffer.from(`${lines.join('\n')}\n`);
  }

  encode({ block, from, to }: Piece, room: number, at: number): { bytes: Buffer; to: number } {
    const shift = at - from;
    let text = '';
    let reached = from;
    forEachRun(block, from, to, (lines, start, end) => {
      if (text.length + CHANGE_BYTES > Math.min(room, SLICE_BYTES)) return false;
      const changed = this.wires.filter(({ bit }) => this.lines === undefined || (lines ^ this.lines) & bit);
      if (changed.length > 0) text += this.stamp(shift + start);
      for (const { bit, code } of changed) text += `${lines & bit ? 1 : 0}${code}\n`;
      this.lines = lines;
      reached = end;
      return true;
    });
    // The closing time says how long the last levels are known to have lasted.
    return { bytes: Buffer.from(reached > from ? text + this.stamp(shift + reached) : ''), to: reached };
  }

  gap(at: number): { bytes: Buffer; zeros: number } {
    this.lines = undefined;
    const unknown = this.wires.map(({ code }) => `x${code}\n`).join('');
    return { bytes: Buffer.from(this.stamp(at) + unknown), zeros: 0 };
  }

  private stamp(at: number): string {
    if (at === this.stamped) return '';
    this.stamped = at;
    return `#${Math.round(at * this.ticksPerSample)}\n`;
  }
}
