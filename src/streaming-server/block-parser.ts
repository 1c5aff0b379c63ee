import type { StreamHeader } from './board-facts';
import { notUnderstood } from './faults';

export const HEADER_BYTES = 128;
const SIGNATURE = Buffer.from('ffffffffa0a0a0a0'.repeat(2), 'hex');
const AT = {
  length: 16,
  number: 24,
  lost: 32,
  blockBytes: 40,
  rate: 48,
  converter: 52,
  input: 53,
  bits: 54,
  time: 56,
};
/** Over three weeks at the full rate. */
const MAX_LOSS = 2 ** 48;

/** What the server was told to send. */
export interface BlockShape {
  /** Rising, from 1. A board leaves out those that it does not have. */
  channels: number[];
  bytesPerChannel: number;
  resolution: 8 | 16;
}

export interface BlockSink {
  /** Before the first samples, and again if a header says otherwise. May throw a BoardFault. */
  described?(header: StreamHeader): void;
  /** Where this channel's samples of the block that is arriving go. What it has beyond them may be overwritten. */
  room(channel: number): Uint8Array;
  /** All of a block has arrived. It may be one that the server never filled. */
  arrived(): void;
  /** The block that arrived last holds real samples, and `lostAfter` more are missing after them. */
  confirmed(lostAfter: number): void;
}

/**
 * Reads the sample socket's bytes, cut anywhere, and throws a BoardFault at a header that is not the one due.
 * A stopped stream ends with a block of stale samples that looks like any other, so only the header of its
 * successor confirms a block.
 */
export class BlockParser {
  /** Whether the newest block's time lies before that of its predecessor. On OS 3.00 that shows it to be stale. */
  timeRanBack = false;
  private time = 0n;
  private readonly header = Buffer.alloc(HEADER_BYTES);
  /** Bytes of the present frame so far. */
  private taken = 0;
  private number = 0;
  private position = 0;
  private lostAfter = 0;
  private room: Uint8Array = new Uint8Array();
  private described?: StreamHeader;

  constructor(
    private shape: BlockShape,
    private readonly sink: BlockSink,
  ) {}

  /** The blocks so far, with a fraction for one that is still arriving. */
  get blocks(): number {
    return this.number + (this.position + this.taken > 0 ? 0.5 : 0);
  }

  /** Samples that are read into this need no copy. With room for the next header, a frame takes one read. */
  get inlet(): Uint8Array {
    const { taken } = this;
    return taken < HEADER_BYTES ? this.header.subarray(taken) : this.room.subarray(taken - HEADER_BYTES);
  }

  feed(chunk: Uint8Array): void {
    const frameBytes = HEADER_BYTES + this.shape.bytesPerChannel;
    for (let at = 0; at < chunk.length;) {
      const inHeader = this.taken < HEADER_BYTES;
      const piece = chunk.subarray(at, at + (inHeader ? HEADER_BYTES : frameBytes) - this.taken);
      if (inHeader) this.header.set(piece, this.taken);
      else if (piece.buffer !== this.room.buffer) this.room.set(piece, this.taken - HEADER_BYTES);
      at += piece.length;
      this.taken += piece.length;
      if (this.taken === HEADER_BYTES) this.beginFrame();
      else if (this.taken === frameBytes) this.endFrame();
    }
  }

  private beginFrame(): void {
    const channel = this.shape.channels[this.position];
    const lost = this.checkHeader(channel);
    if (this.position === 0) {
      if (this.number > 0) this.sink.confirmed(this.lostAfter);
      const time = this.header.readBigInt64LE(AT.time);
      this.timeRanBack = time < this.time;
      this.time = time;
    }
    this.lostAfter = lost;
    this.room = this.sink.room(channel);
  }

  private endFrame(): void {
    this.taken = 0;
    if (++this.position < this.shape.channels.length) return;
    this.position = 0;
    this.number++;
    this.sink.arrived();
  }

  /** Returns the samples lost after the block. */
  private checkHeader(channel: number): number {
    const { header } = this;
    const { bytesPerChannel, resolution } = this.shape;
    const wide = (at: number): number => header.readUInt32LE(at) + 2 ** 32 * header.readUInt32LE(at + 4);
    const demand = (holds: boolean, flaw: string): void => {
      if (!holds) throw notUnderstood(`a block of samples ${flaw}`);
    };
    demand(SIGNATURE.compare(header, 0, SIGNATURE.length) === 0, 'without its signature');
    demand(wide(AT.length) === HEADER_BYTES + bytesPerChannel, 'of another length than was asked for');
    const inputs = wide(AT.blockBytes) / bytesPerChannel;
    if (!this.described) this.shape = { ...this.shape, channels: this.shape.channels.slice(0, inputs) };
    const { channels } = this.shape;
    demand(
      inputs > 0 && inputs === channels.length && header[AT.input] === channel - 1,
      'with other inputs than were asked for',
    );
    demand(header[AT.bits] === resolution, 'of another resolution than was asked for');
    demand(wide(AT.number) === this.number, 'out of order');
    const lost = wide(AT.lost);
    demand(lost < MAX_LOSS && (this.position === 0 || lost === this.lostAfter), 'with an impossible loss');
    this.describe(inputs);
    return lost;
  }

  private describe(inputs: number): void {
    const converterBits = this.header[AT.converter];
    const sampleRate = this.header.readUInt32LE(AT.rate);
    if (converterBits === this.described?.converterBits && sampleRate === this.described.sampleRate) return;
    this.described = { converterBits, inputs, sampleRate };
    this.sink.described?.(this.described);
  }
}
