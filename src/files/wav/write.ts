import { voltsScale, type SampleBlock, type StreamInfo } from '../../block/block';
import { valuesOf, type Piece } from '../../block/piece';
import type { Encoder } from '../format';
import { hasSensors } from '../sensors';

const PCM = 1;
const IEEE_FLOAT = 3;
const EXTENSIBLE = 0xfffe;
/** What follows the plain format tag in an extensible header's GUID. */
const SUBFORMAT_TAIL = Buffer.from('000000001000800000aa00389b71', 'hex');
/** Frames interleaved in one go. */
const SLICE = 65536;

function interleave(runs: ArrayLike<number>[], factor: number, frames: Float32Array | Int16Array): void {
  runs.forEach((run, position) => {
    for (let i = 0; i < run.length; i++) frames[i * runs.length + position] = run[i] * factor;
  });
}

/** The fastest streams are four channels of counts, so those are done in one pass, two channels to a word. */
function interleaveFour([a, b, c, d]: Int16Array[], words: Int32Array): void {
  for (let i = 0; i < a.length; i++) {
    words[2 * i] = (a[i] & 0xffff) | (b[i] << 16);
    words[2 * i + 1] = (c[i] & 0xffff) | (d[i] << 16);
  }
}

function chunk(id: string, body: Buffer, size = body.length): Buffer {
  const head = Buffer.alloc(8, id, 'latin1');
  head.writeUInt32LE(size, 4);
  return Buffer.concat([head, body]);
}

/** The channel mask of an extensible header stays 0: no channel belongs to a loudspeaker. */
function formatChunk({ channels, sampleRate }: StreamInfo, isFloat: boolean): Buffer {
  const [tag, bits] = isFloat ? [IEEE_FLOAT, 32] : [PCM, 16];
  const isExtensible = channels.length > 2;
  const frameBytes = (channels.length * bits) / 8;
  const rate = Math.max(1, Math.round(sampleRate));
  const format = Buffer.alloc(isExtensible ? 40 : isFloat ? 18 : 16);
  format.writeUInt16LE(isExtensible ? EXTENSIBLE : tag, 0);
  format.writeUInt16LE(channels.length, 2);
  format.writeUInt32LE(rate, 4);
  format.writeUInt32LE(rate * frameBytes, 8);
  format.writeUInt16LE(frameBytes, 12);
  format.writeUInt16LE(bits, 14);
  if (isExtensible) {
    format.writeUInt16LE(format.length - 18, 16);
    format.writeUInt16LE(bits, 18);
    format.writeUInt16LE(tag, 24);
    SUBFORMAT_TAIL.copy(format, 26);
  }
  return chunk('fmt ', format);
}

/** The sensors go into the standard comment, which readers show or pass over without a warning. */
function sensorsChunk(stream: StreamInfo, widening: number): Buffer {
  const { sampleRate, channels, inputs } = stream;
  const json = JSON.stringify({
    format: 'redpitaya-stream-inputs',
    version: 1,
    sampleRate,
    channels,
    voltsPerCount: channels.map((_, position) => voltsScale(stream, position) / widening),
    inputs,
  });
  // A comment has no stated encoding, and ASCII is part of them all.
  const ascii = json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  // With the closing zero, this keeps the samples aligned.
  const comment = `${ascii.padEnd(ascii.length | 3)}\0`;
  return chunk('LIST', Buffer.concat([Buffer.from('INFO'), chunk('ICMT', Buffer.from(comment))]));
}

/** Counts as 16-bit PCM, or floats as they are, beyond ±1 too. */
export class WavEncoder implements Encoder {
  readonly makesOwnBuffers = true;
  private readonly isFloat: boolean;
  private readonly frameBytes: number;
  private readonly format: Buffer;
  private readonly sensors: Buffer;

  constructor(
    private readonly stream: StreamInfo,
    private readonly widening: number,
  ) {
    this.isFloat = stream.format === 'float32le';
    this.frameBytes = stream.channels.length * (this.isFloat ? 4 : 2);
    this.format = formatChunk(stream, this.isFloat);
    this.sensors = hasSensors(stream) ? sensorsChunk(stream, widening) : Buffer.alloc(0);
  }

  header(): Buffer {
    return this.headerBefore(0);
  }

  headerFor(fileBytes: number): Buffer {
    return this.headerBefore(fileBytes - this.header().length);
  }

  encode({ block, from, to }: Piece, room: number): { bytes: Buffer; to: number } {
    const frames = Math.max(0, Math.min(to - from, SLICE, Math.floor(room / this.frameBytes)));
    const piece = { block: block as SampleBlock, from, to: from + frames };
    const runs = this.stream.channels.map((_, position) => valuesOf(piece, position));
    const bytes = Buffer.allocUnsafeSlow(frames * this.frameBytes);
    if (this.stream.format === 'int16le' && runs.length === 4)
      interleaveFour(runs as Int16Array[], new Int32Array(bytes.buffer));
    else interleave(runs, this.widening, new (this.isFloat ? Float32Array : Int16Array)(bytes.buffer));
    return { bytes, to: piece.to };
  }

  gap(_at: number, samples: number): { bytes: Buffer; zeros: number } {
    return { bytes: Buffer.alloc(0), zeros: samples * this.frameBytes };
  }

  private headerBefore(dataBytes: number): Buffer {
    const frames = Buffer.alloc(4);
    frames.writeUInt32LE(dataBytes / this.frameBytes);
    const body = Buffer.concat([
      Buffer.from('WAVE'),
      this.format,
      ...(this.isFloat ? [chunk('fact', frames)] : []),
      this.sensors,
      chunk('data', Buffer.alloc(0), dataBytes),
    ]);
    return chunk('RIFF', body, body.length + dataBytes);
  }
}
