import { voltsScale, type SampleBlock } from '../signal/block';
import { valuesOf, type Piece } from '../signal/piece';
import { FAT_LIMIT, type Encoder, type FileFormat, type FileStart } from './encoder';

/** Rows formatted between two turns of the event loop. */
const SLICE = 4096;

/** Seconds and volts. A gap is a jump in the time column; a capture's time is 0 at its trigger. */
class CsvEncoder implements Encoder {
  private readonly zero: number;

  constructor(private readonly start: FileStart) {
    const { trigger, firstSample } = start.stream;
    this.zero = trigger ? firstSample + trigger.index : start.index;
  }

  header(): Buffer {
    return Buffer.from(
      `${['time', ...this.start.stream.channels.map((channel) => `ch${channel}`)].join(',')}\n`,
    );
  }

  encode({ block, from, to }: Piece, room: number): { bytes: Buffer; to: number } {
    const { stream } = block;
    const piece = { block: block as SampleBlock, from, to: Math.min(to, from + SLICE) };
    const columns = stream.channels.map((_, i) => ({
      values: valuesOf(piece, i),
      scale: voltsScale(stream, i),
    }));
    let text = '';
    let row = 0;
    for (; row < piece.to - from; row++) {
      let line = ((stream.firstSample + from + row - this.zero) / stream.sampleRate).toFixed(9);
      for (const { values, scale } of columns) line += `,${(values[row] * scale).toFixed(6)}`;
      if (text.length + line.length + 1 > room) break;
      text += `${line}\n`;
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
