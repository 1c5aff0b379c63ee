import type { SampleBlock, StreamInfo } from '../signal/block';
import { valuesOf, type Piece } from '../signal/piece';
import type { Encoder, FileFormat } from './encoder';

const PCM = 1;
const IEEE_FLOAT = 3;
/** Frames interleaved in one go. */
const SLICE = 65536;

function chunk(id: string, body: Buffer, size = body.length): Buffer {
  const head = Buffer.alloc(8, id, 'latin1');
  head.writeUInt32LE(size, 4);
  return Buffer.concat([head, body]);
}

/** Counts as 16-bit PCM, or volts as 32-bit floats. 8-bit counts are widened, so that silence is all zero bytes. */
class WavEncoder implements Encoder {
  private readonly isFloat: boolean;
  private readonly frameBytes: number;
  private readonly headerBytes: number;

  constructor(private readonly stream: StreamInfo) {
    this.isFloat = stream.format === 'float32le';
    this.frameBytes = stream.channels.length * (this.isFloat ? 4 : 2);
    this.headerBytes = this.isFloat ? 58 : 44;
  }

  header(): Buffer {
    return this.headerFor(this.headerBytes);
  }

  headerFor(fileBytes: number): Buffer {
    const { isFloat, frameBytes, stream } = this;
    const dataBytes = fileBytes - this.headerBytes;
    const rate = Math.max(1, Math.round(stream.sampleRate));
    const format = Buffer.alloc(isFloat ? 18 : 16);
    format.writeUInt16LE(isFloat ? IEEE_FLOAT : PCM, 0);
    format.writeUInt16LE(stream.channels.length, 2);
    format.writeUInt32LE(rate, 4);
    format.writeUInt32LE(rate * frameBytes, 8);
    format.writeUInt16LE(frameBytes, 12);
    format.writeUInt16LE(isFloat ? 32 : 16, 14);
    const frames = Buffer.alloc(4);
    frames.writeUInt32LE(dataBytes / frameBytes);
    const chunks = [
      chunk('fmt ', format),
      ...(isFloat ? [chunk('fact', frames)] : []),
      chunk('data', Buffer.alloc(0), dataBytes),
    ];
    return chunk('RIFF', Buffer.concat([Buffer.from('WAVE'), ...chunks]), fileBytes - 8);
  }

  encode({ block, from, to }: Piece, room: number): { bytes: Buffer; to: number } {
    const frames = Math.max(0, Math.min(to - from, SLICE, Math.floor(room / this.frameBytes)));
    const channels = this.stream.channels.length;
    const interleaved = new (this.isFloat ? Float32Array : Int16Array)(frames * channels);
    const factor = this.stream.format === 'int8' ? 256 : 1;
    for (let position = 0; position < channels; position++) {
      const values = valuesOf({ block: block as SampleBlock, from, to: from + frames }, position);
      for (let i = 0; i < frames; i++) interleaved[i * channels + position] = values[i] * factor;
    }
    return { bytes: Buffer.from(interleaved.buffer), to: from + frames };
  }

  gap(_at: number, samples: number): { bytes: Buffer; zeros: number } {
    return { bytes: Buffer.alloc(0), zeros: samples * this.frameBytes };
  }
}

/** The sizes are 32-bit, and many readers take them as signed. */
export const wav: FileFormat = {
  kind: 'adc',
  maxBytes: 2 ** 31 - 1,
  encoder: ({ stream }) => new WavEncoder(stream),
};
