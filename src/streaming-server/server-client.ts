import type { Socket } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { BoardFault } from '../board/fault';
import type { Address } from '../settings/address';
import { toError } from '../settings/errors';
import { Serial } from '../util/serial';
import type { Admission } from './admission';
import { BlockParser, type BlockShape, type BlockSink } from './block-parser';
import { ANSWER } from './control-frames';
import { ControlSocket } from './control-socket';
import {
  Dismissal,
  fellSilent,
  hungUp,
  notUnderstood,
  stoppedElsewhere,
  takenOver,
  tooFewInputs,
} from './faults';
import type { ContactNote } from './last-contact';
import { openSocket, samplePortOf } from './sockets';
import { streamPlans, type ServerSettings, type StreamWish } from './stream-plan';

export interface StreamSink extends BlockSink {
  /** Before the first block. */
  prepared(shape: BlockShape): void;
  /** The server has started its converters. */
  going(): void;
}

interface Stream {
  wish: StreamWish;
  sink: StreamSink;
  socket?: Socket;
  parser?: BlockParser;
  /** Since another control connection replaced ours. The stream runs on without one. */
  alone?: { since: number; blocks?: number };
  /** Present from GO on. */
  silentTicks?: number;
}

const TICK_MS = 500;
/** The slowest block takes 1.1 s. */
const MAX_SILENT_TICKS = 7;
/** Blocks made before the server has accepted the sample socket are thrown away uncounted. */
const ACCEPT_MS = 100;
const READ_BYTES = 2 ** 18;
/** A server that ends, or a link that is cut, closes both sockets within this. A newcomer takes them in turn. */
const TOGETHER_MS = 300;
/** A connection that lasts this long was not being fought over. */
const SETTLED_MS = 60_000;

/** Starts and stops the server's one stream, and notices when the server is lost. Any fault is final. */
export class ServerClient {
  fault?: BoardFault;
  private control: ControlSocket;
  private stream?: Stream;
  /** Present while the server may have a stream of ours. */
  private running?: ServerSettings;
  private readonly steps = new Serial();
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);
  private readonly admittedAt = performance.now();
  private awaitsHeartbeat = false;

  constructor(
    private readonly address: Address,
    private readonly admission: Admission,
    private readonly wake: () => void,
    private readonly note: ContactNote,
  ) {
    this.control = this.adopt(admission.control);
  }

  /** Replaces the stream that runs, if any. */
  start(wish: StreamWish, sink: StreamSink): void {
    this.stop();
    const stream = (this.stream = { wish, sink });
    this.inTurn(() => this.launch(stream));
  }

  /** Its sink hears nothing more. */
  stop(): void {
    this.stream?.socket?.destroy();
    this.stream = undefined;
    this.inTurn(() => this.halt());
  }

  async close(): Promise<void> {
    this.stop();
    if (!this.fault) await this.steps.run(() => {});
    this.disconnect();
  }

  private adopt(control: ControlSocket): ControlSocket {
    control.onEnd = (cause) => {
      const { stream } = this;
      if (!(cause instanceof Dismissal) || stream?.silentTicks === undefined) return this.fail(cause);
      const alone: Stream['alone'] = (stream.alone = { since: performance.now() });
      // By then, all that was sent before the closing has been read.
      setImmediate(() => setImmediate(() => (alone.blocks = stream.parser?.blocks)));
    };
    control.onNotice = (number) => {
      const endsStream = number >= ANSWER.stopped && number <= ANSWER.memoryChanged;
      if (endsStream && this.stream?.socket) this.fail(stoppedElsewhere(this.address));
    };
    return control;
  }

  private inTurn(step: () => Promise<void>): void {
    this.steps.run(() => (this.fault ? undefined : step())).catch((error) => this.fail(error));
  }

  private async launch(stream: Stream): Promise<void> {
    const isWanted = (): boolean => this.stream === stream;
    if (!isWanted()) return;
    // An earlier client may have left a stream running.
    await this.control.stop();
    if (!isWanted()) return;
    const shape = await this.prepare(stream.wish);
    const parser = (stream.parser = new BlockParser(shape, stream.sink));
    const socket = await this.openSamples(stream, parser);
    if (!isWanted()) return void socket.destroy();
    stream.socket = socket.on('close', () => isWanted() && this.lostSamples(stream, parser));
    stream.sink.prepared(shape);
    await pause(ACCEPT_MS);
    if (!isWanted()) return;
    await this.control.go();
    stream.silentTicks = 0;
    if (isWanted()) stream.sink.going();
  }

  private async prepare(wish: StreamWish): Promise<BlockShape> {
    for (const { shape, settings } of streamPlans(wish, this.admission.os)) {
      for (const [key, value] of Object.entries(settings)) {
        if (await this.control.write(key, value)) continue;
        throw /_[34]$/.test(key) ? tooFewInputs() : notUnderstood(`a refusal of ${key} = ${value}`);
      }
      this.running = settings;
      const answer = await this.control.prepare();
      if (answer === ANSWER.ready) return shape;
      if (answer !== ANSWER.noMemory) throw notUnderstood(`answer ${answer} when asked for a stream`);
    }
    throw new BoardFault(
      'region',
      'Reserved memory too small. The streaming server has no room for its buffers: reserve 32 MiB on the board and reboot it.',
    );
  }

  private openSamples(stream: Stream, parser: BlockParser): Promise<Socket> {
    const callback = (length: number, buffer: Uint8Array): boolean => {
      if (this.stream !== stream) return false;
      stream.silentTicks &&= 0;
      try {
        parser.feed(buffer.subarray(0, length));
      } catch (error) {
        this.fail(error);
      }
      this.wake();
      return true;
    };
    return openSocket(samplePortOf(this.address), {
      onread: { buffer: Buffer.allocUnsafe(READ_BYTES), callback },
    });
  }

  private async halt(): Promise<void> {
    if (!this.running) return;
    // The stream was still ours a moment ago, so whoever replaced us has none, and could not tell that ours is dead.
    if (this.control.ended) this.control = this.adopt(await ControlSocket.open(this.address));
    await this.control.stop();
    this.running = undefined;
  }

  /** During a stream its samples show that the server is there. */
  private tick(): void {
    const { stream } = this;
    if (stream?.silentTicks !== undefined) {
      if (++stream.silentTicks > MAX_SILENT_TICKS) this.fail(fellSilent(this.address));
    } else if (!stream && !this.awaitsHeartbeat) {
      this.awaitsHeartbeat = true;
      this.inTurn(() => this.control.heartbeat().finally(() => (this.awaitsHeartbeat = false)));
    }
  }

  /**
   * A newcomer shows by its delay, or by the unfilled block that its stop causes. Without either sign this may
   * be a cut link, and the next opening has to find out whose stream is running.
   */
  private lostSamples({ alone }: Stream, { timeRanBack, blocks }: BlockParser): void {
    const endedWithNewBlock = Number.isInteger(blocks) && blocks - (alone?.blocks ?? blocks) >= 1;
    const wasStopped = endedWithNewBlock || (timeRanBack && this.admission.os !== '2.07');
    const isTaken = alone !== undefined && (wasStopped || performance.now() - alone.since > TOGETHER_MS);
    if (wasStopped || isTaken) this.running = undefined;
    this.fail((isTaken ? takenOver : hungUp)(this.address));
  }

  private fail(error: unknown): void {
    if (this.fault) return;
    const cause =
      error instanceof BoardFault
        ? error
        : new BoardFault('worker', `Driver failed. ${toError(error).message}`);
    this.fault = cause;
    const earlier = performance.now() - this.admittedAt < SETTLED_MS ? this.admission.dismissals : 0;
    const dismissals = cause instanceof Dismissal ? earlier + 1 : 0;
    this.note.keep({ at: Date.now(), dismissals, leftRunning: this.running });
    this.disconnect();
    this.wake();
  }

  private disconnect(): void {
    clearInterval(this.ticker);
    this.stream?.socket?.destroy();
    this.stream = undefined;
    this.control.close();
  }
}
