// A frame is two little-endian 32-bit lengths, a header of JSON, and a body of bytes.
import { allocate } from '../../driver/stream/buffers';

/** The peer sent what it must not. The message completes "The peer sent …". */
export class Violation extends Error {}

export interface Frame {
  header: unknown;
  body: ArrayBuffer;
}

export interface FrameLimits {
  header: number;
  body: number;
}

const PREFIX_BYTES = 8;
const NO_BYTES = new ArrayBuffer(0);

/** What precedes the body. */
export function frameHead(header: object, bodyBytes: number): Buffer {
  const text = JSON.stringify(header);
  const head = Buffer.allocUnsafe(PREFIX_BYTES + Buffer.byteLength(text));
  head.writeUInt32LE(head.length - PREFIX_BYTES, 0);
  head.writeUInt32LE(bodyBytes, 4);
  head.write(text, PREFIX_BYTES);
  return head;
}

export const fitsFrame = (head: Buffer, limits: FrameLimits): boolean =>
  head.readUInt32LE(0) <= limits.header && head.readUInt32LE(4) <= limits.body;

/** Puts frames together from bytes that are cut anywhere. It keeps no reference to the bytes that it is fed. */
export class FrameReader {
  private readonly prefix = Buffer.alloc(PREFIX_BYTES);
  private stage: 'prefix' | 'header' | 'body' = 'prefix';
  private part: Buffer = this.prefix;
  private filled = 0;
  private header: unknown;

  constructor(
    private readonly limits: FrameLimits,
    private readonly onFrame: (frame: Frame) => void,
  ) {}

  /** Throws a Violation, after which it must not be fed again. */
  feed(bytes: Buffer): void {
    for (let at = 0; at < bytes.length;) {
      const copied = bytes.copy(this.part, this.filled, at);
      at += copied;
      this.filled += copied;
      while (this.filled === this.part.length) this.advance();
    }
  }

  private advance(): void {
    const { stage, part, prefix } = this;
    const [headerBytes, bodyBytes] = [prefix.readUInt32LE(0), prefix.readUInt32LE(4)];
    this.filled = 0;
    if (stage === 'prefix') {
      if (!fitsFrame(prefix, this.limits))
        throw new Violation(`a message of ${headerBytes} + ${bodyBytes} bytes, which is too large`);
      [this.stage, this.part] = ['header', Buffer.allocUnsafe(headerBytes)];
    } else if (stage === 'header') {
      this.header = readJson(part);
      [this.stage, this.part] = ['body', Buffer.from(bodyBytes > 0 ? allocate(bodyBytes) : NO_BYTES)];
    } else {
      [this.stage, this.part] = ['prefix', prefix];
      this.onFrame({ header: this.header, body: part.buffer as ArrayBuffer });
    }
  }
}

function readJson(text: Buffer): unknown {
  try {
    return JSON.parse(text.toString());
  } catch {
    throw new Violation('a message that is not JSON');
  }
}
