import type { Socket } from 'node:net';

/** TLS copies and encrypts all that it is given at once, so large writes cost memory and miss the cache. */
const WRITE_BYTES = 2 ** 18;
const GATHERED_BYTES = 2 ** 14;

interface Piece {
  bytes: Uint8Array;
  onSent?: () => void;
}

/** Hands bytes to a socket in writes of a handy size, one at a time. */
export class SendQueue {
  /** Bytes that wait for the network. */
  backlog = 0;
  private readonly pieces: Piece[] = [];
  private writing = false;
  private ending = false;

  constructor(private readonly socket: Socket) {}

  add(bytes: Uint8Array, onSent?: () => void): void {
    this.pieces.push({ bytes, onSent });
    this.backlog += bytes.length;
    if (!this.writing) this.writeNext();
  }

  /** Ends the socket after the last write. */
  end(): void {
    this.ending = true;
    if (!this.writing) this.socket.end();
  }

  private writeNext(): void {
    this.writing = this.pieces.length > 0;
    if (!this.writing) {
      if (this.ending) this.socket.end();
      return;
    }
    const taken = this.take();
    const bytes = taken.length === 1 ? taken[0].bytes : Buffer.concat(taken.map((piece) => piece.bytes));
    this.socket.write(bytes, (error) => {
      this.backlog -= bytes.length;
      if (error) return;
      this.writeNext();
      for (const { onSent } of taken) onSent?.();
    });
  }

  /** Part of a large piece, or as many small ones as make a record of TLS. */
  private take(): Piece[] {
    const { pieces } = this;
    const { bytes } = pieces[0];
    if (bytes.length > WRITE_BYTES) {
      pieces[0].bytes = bytes.subarray(WRITE_BYTES);
      return [{ bytes: bytes.subarray(0, WRITE_BYTES) }];
    }
    let [count, total] = [1, bytes.length];
    while (count < pieces.length && (total += pieces[count].bytes.length) <= GATHERED_BYTES) count++;
    return pieces.splice(0, count);
  }
}
