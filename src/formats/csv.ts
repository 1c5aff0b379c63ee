import { voltsScale, type SampleBlock } from '../signal/block';
import { valuesOf, type Piece } from '../signal/piece';
import { FAT_LIMIT, type Encoder, type FileFormat, type FileStart } from './encoder';

/** Rows formatted in one go. */
const SLICE = 4096;

/** Seconds and volts. A gap is a jump in the time column; a capture's time is 0 at its trigger. */
class CsvEncoder implements Encoder {
  constructor(private readonly start: FileStart) {}

  header(): Buffer {
    const { stream, shared } = this.start;
    const names = [
      'time',
      ...stream.channels.map((channel) => `ch${channel}`),
      ...(shared ? ['capture'] : []),
    ];
    return Buffer.from(`${names.join(',')}\n`);
  }

  encode({ block, from, to }: Piece, room: number, at: number): { bytes: Buffer; to: number } {
    const { stream } = block;
    const piece = { block: block as SampleBlock, from, to: Math.min(to, from + SLICE) };
    const columns = stream.channels.map((_, i) => ({
      values: valuesOf(piece, i),
      scale: voltsScale(stream, i),
    }));
    const first = stream.trigger ? from - stream.trigger.index : at;
    const ending = this.start.shared ? `,${stream.trigger?.count}\n` : '\n';
    let text = '';
    let row = 0;
    for (; row < piece.to - from; row++) {
      let line = ((first + row) / stream.sampleRate).toFixed(9);
      for (const { values, scale } of columns) line += `,${(values[row] * scale).toFixed(6)}`;
      if (text.length + line.length + ending.length > room) break;
      text += line + ending;
    }
    return { bytes: Buffer.from(text, 'latin1'), to: from + row };
  }

  gap(): { bytes: Buffer; zeros: number } {
    return { bytes: Buffer.alloc(0), zeros: 0 };
  }
}

export const csv: FileFormat = {
  kind: 'adc',
  maxBytes: FAT_LIMIT,
  encoder: (start) => new CsvEncoder(start),
};
