import type { Socket } from 'node:net';
import { SILENCE_MS, SilenceTimer } from '../../network/silence';
import { toError } from '../../settings/errors';
import { frameHead, FrameReader, type Frame, type FrameLimits } from './frames';
import { SendQueue } from './send-queue';

export interface ChannelListener {
  /** May throw a Violation, which ends the channel. */
  onFrame(frame: Frame): void;
  onStall(stalled: boolean): void;
  /** Called once, unless this side ends the channel first. */
  onEnd(cause: Error | 'silence' | 'closed'): void;
}

/** Frames over an authenticated socket, which is given up when the peer falls silent. */
export class Channel {
  bytesReceived = 0;
  readonly silence: SilenceTimer;
  private readonly reader: FrameReader;
  private readonly queue: SendQueue;
  private ended = false;

  constructor(
    private readonly socket: Socket,
    limits: FrameLimits,
    timeoutMs: number,
    private readonly listener: ChannelListener,
  ) {
    this.reader = new FrameReader(limits, (frame) => this.ended || listener.onFrame(frame));
    this.queue = new SendQueue(socket);
    this.silence = new SilenceTimer(timeoutMs, {
      onStall: (stalled) => listener.onStall(stalled),
      onGone: () => this.lose('silence'),
    });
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
    this.silence.hear();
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
    this.silence.stop();
    this.queue.end();
    setTimeout(() => this.socket.destroy(), SILENCE_MS.stalled).unref();
  }

  private lose(cause: Error | 'silence' | 'closed'): void {
    if (this.ended) return;
    this.listener.onEnd(cause);
    if (!this.ended) this.end();
  }
}
