import type { SampleBlock, StreamInfo } from '../../block/block';
import type { Conversion } from '../../block/inputs';
import { valuesOf, type Piece } from '../../block/piece';
import { csvCell } from '../text/csv-cell';
import type { Encoder, FileStart } from '../format';
import { columnsOf, hasSensors } from '../sensors';

/** Rows formatted in one go. */
const SLICE = 4096;
const VOLT_DECIMALS = 6;
/** Tried in turn. More than 9 are needed only where an offset dwarfs the sample. */
const FLOAT_DIGITS = [7, 8, 9, 12];
/** Without it, Excel reads UTF-8 in the system's code page. */
const BYTE_ORDER_MARK = '\ufeff';

type Printer = (sample: number) => string;

/** Prints a sample's value. Except for plain volts, the digits are enough to give the sample back. */
function printerOf(stream: StreamInfo, { factor, offset }: Conversion): Printer {
  if (!hasSensors(stream) && !stream.clipped) return (sample) => (sample * factor).toFixed(VOLT_DECIMALS);
  if (stream.format !== 'float32le') {
    const decimals = Math.min(100, Math.max(0, 1 + Math.ceil(-Math.log10(Math.abs(factor)))));
    return (count) => (count * factor + offset).toFixed(decimals);
  }
  return (sample) => {
    const value = sample * factor + offset;
    for (const digits of FLOAT_DIGITS) {
      const rounded = Number(value.toPrecision(digits));
      if (Math.fround((rounded - offset) / factor) === sample) return String(rounded);
    }
    return String(value);
  };
}

/** Seconds, and values in each input's unit. A gap is a jump in time; a capture's time is 0 at its trigger. */
export class CsvEncoder implements Encoder {
  private readonly columns: Conversion[];
  private readonly printers: Printer[];

  constructor(private readonly start: FileStart) {
    this.columns = columnsOf(start.stream);
    this.printers = this.columns.map((column) => printerOf(start.stream, column));
  }

  header(): Buffer {
    const { stream, shared } = this.start;
    const names = this.columns.map(({ label, unit }) =>
      hasSensors(stream) ? csvCell(`${label} (${unit})`) : label,
    );
    const line = ['time', ...names, ...(shared ? ['capture'] : [])].join(',');
    return Buffer.from(`${/[^ -~]/.test(line) ? BYTE_ORDER_MARK : ''}${line}\n`);
  }

  encode({ block, from, to }: Piece, room: number, at: number): { bytes: Buffer; to: number } {
    const { stream } = block;
    const piece = { block: block as SampleBlock, from, to: Math.min(to, from + SLICE) };
    const columns = this.printers.map((print, position) => ({ values: valuesOf(piece, position), print }));
    const first = stream.trigger ? from - stream.trigger.index : at;
    const ending = this.start.shared ? `,${stream.trigger?.count}\n` : '\n';
    let text = '';
    let row = 0;
    for (; row < piece.to - from; row++) {
      let line = ((first + row) / stream.sampleRate).toFixed(9);
      for (const { values, print } of columns) line += `,${print(values[row])}`;
      if (text.length + line.length + ending.length > room) break;
      text += line + ending;
    }
    return { bytes: Buffer.from(text, 'latin1'), to: from + row };
  }

  gap(): { bytes: Buffer; zeros: number } {
    return { bytes: Buffer.alloc(0), zeros: 0 };
  }
}
