import type { Socket } from 'node:net';
import { toError } from '../../settings/errors';
import { frameHead, FrameReader, type Frame, type FrameLimits } from './frames';
import { SendQueue } from './send-queue';

export interface ChannelListener {
  /** May throw a Violation, which ends the channel. */
  onFrame(frame: Frame): void;
  /** Called once, unless this side ends the channel first. */
  onEnd(cause: Error | 'silence' | 'closed'): void;
}

/** Frames over an authenticated socket, which is given up when the peer falls silent. */
export class Channel {
  bytesReceived = 0;
  private readonly reader: FrameReader;
  private readonly watchdog: NodeJS.Timeout;
  private readonly queue: SendQueue;
  private ended = false;

  constructor(
    private readonly socket: Socket,
    limits: FrameLimits,
    private readonly silenceMs: number,
    private readonly listener: ChannelListener,
  ) {
    this.reader = new FrameReader(limits, (frame) => this.ended || listener.onFrame(frame));
    this.queue = new SendQueue(socket);
    this.watchdog = setTimeout(() => this.checkSilence(), silenceMs);
    socket.setNoDelay(true);
    socket.on('error', (error) => this.lose(error));
    socket.on('close', () => this.lose('closed'));
  }

  /** Bytes that wait for the network. */
  get backlog(): number {
    return this.queue.backlog;
  }

  receive(bytes: Buffer): void {
    if (this.ended) return;
    this.bytesReceived += bytes.length;
    this.watchdog.refresh();
    try {
      this.reader.feed(bytes);
    } catch (error) {
      this.lose(toError(error));
    }
  }

  send(header: object, body?: Uint8Array, onSent?: () => void): void {
    this.sendFrame(frameHead(header, body?.length ?? 0), body, onSent);
  }

  sendFrame(head: Buffer, body?: Uint8Array, onSent?: () => void): void {
    if (this.ended) return;
    this.queue.add(head);
    if (body) this.queue.add(body, onSent);
  }

  /** What has been sent still gets some time to leave. */
  end(): void {
    this.ended = true;
    clearTimeout(this.watchdog);
    this.queue.end();
    setTimeout(() => this.socket.destroy(), this.silenceMs).unref();
  }

  /** If this thread was held up, the peer's bytes may be waiting unread. They are read before immediates run. */
  private checkSilence(): void {
    const { bytesReceived } = this;
    setImmediate(() => this.bytesReceived === bytesReceived && this.lose('silence'));
  }

  private lose(cause: Error | 'silence' | 'closed'): void {
    if (this.ended) return;
    this.listener.onEnd(cause);
    if (!this.ended) this.end();
  }
}
