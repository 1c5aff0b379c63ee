import type { Socket } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { asFault, BoardFault } from '../board/fault';
import type { BackendHost } from '../driver/backend';
import { fellSilent } from '../network/faults';
import { deadline, SILENCE_MS, SilenceTimer } from '../network/silence';
import type { Address } from '../settings/address';
import { Serial } from '../util/serial';
import type { Admission } from './admission';
import { BlockParser, type BlockShape, type BlockSink } from './block-parser';
import { ANSWER } from './control-frames';
import { ControlSocket } from './control-socket';
import { isUnspoilt } from './equalizer-state';
import { Dismissal, hungUp, notUnderstood, stoppedElsewhere, takenOver, WrongBoard } from './faults';
import type { ReopenNote } from './reopen-note';
import { openSamples } from './sockets';
import { streamPlans, type ServerSettings, type StreamWish } from './stream-plan';

export interface StreamSink extends BlockSink {
  /** Before the first block. */
  prepared(shape: BlockShape): void;
  /** The server is being told to start its converters. */
  starting(roundTripMs: number): void;
}

interface Stream {
  wish: StreamWish;
  sink: StreamSink;
  socket?: Socket;
  parser?: BlockParser;
  /** Since another control connection replaced ours. The stream runs on without one. */
  alone?: { since: number; blocks?: number };
  /** Present from GO on. */
  silence?: SilenceTimer;
}

const HEARTBEAT_MS = 500;
/** Blocks made before the server has accepted the sample socket are thrown away uncounted. */
const ACCEPT_MS = 100;
/** A server that ends, or a link that is cut, closes both sockets within this. A newcomer takes them in turn. */
const TOGETHER_MS = 300;
/** A connection that lasts this long was not being fought over. */
const SETTLED_MS = 60_000;

/** Starts and stops the server's one stream, and notices when the server is lost. Any fault is final. */
export class ServerClient {
  fault?: BoardFault;
  private announceFault = (): void => {};
  readonly failed = new Promise<void>((resolve) => (this.announceFault = resolve));
  /** Whether no calibrated stream can have run, so that an uncalibrated one has no false offset. */
  isUnspoilt = false;
  private control: ControlSocket;
  private stream?: Stream;
  /** Present while the server may have a stream of ours. */
  private running?: ServerSettings;
  private readonly steps = new Serial();
  private readonly heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS);
  private readonly admittedAt = performance.now();
  private awaitsHeartbeat = false;
  private stalled = false;

  constructor(
    private readonly admission: Admission,
    private readonly host: BackendHost,
    private readonly note: ReopenNote,
    private readonly timeoutMs: number,
  ) {
    this.control = this.adopt(admission.control);
    this.inTurn(async () => void (this.isUnspoilt = await isUnspoilt(this.control)));
  }

  /** Replaces the stream that runs, if any. */
  start(wish: StreamWish, sink: StreamSink): void {
    this.stop();
    const stream = (this.stream = { wish, sink });
    this.inTurn(() => this.launch(stream));
  }

  /** Its sink hears nothing more. */
  stop(): void {
    this.dropStream();
    this.inTurn(() => this.halt());
  }

  /** Runs after all earlier starts and stops, or throws the fault. */
  async ask<T>(question: (control: ControlSocket) => T | Promise<T>): Promise<T> {
    let answer: T | undefined;
    this.inTurn(async () => void (answer = await question(this.control)));
    await this.steps.run(() => {});
    if (this.fault) throw this.fault;
    return answer as T;
  }

  async close(): Promise<void> {
    this.stop();
    // A deploy cannot wait for as long as a link may be silent.
    const cancel = deadline(SILENCE_MS.gone, () => this.fail(fellSilent(this.address, SILENCE_MS.gone)));
    if (!this.fault) await this.steps.run(() => {});
    cancel();
    this.disconnect();
  }

  private get address(): Address {
    return this.admission.server.address;
  }

  private adopt(control: ControlSocket): ControlSocket {
    control.timeoutMs = this.timeoutMs;
    control.onEnd = (cause) => {
      const { stream } = this;
      if (!(cause instanceof Dismissal) || !stream?.silence || stream.silence.stalled)
        return this.fail(cause);
      const alone: Stream['alone'] = (stream.alone = { since: performance.now() });
      // By then, all that was sent before the closing has been read.
      setImmediate(() => setImmediate(() => (alone.blocks = stream.parser?.blocks)));
    };
    // During a stream only its samples count.
    control.onStall = (stalled) => this.stream?.silence || this.setStalled(stalled);
    control.onNotice = (number) => {
      const endsStream = number >= ANSWER.stopped && number <= ANSWER.memoryChanged;
      if (endsStream && this.stream?.socket) this.fail(stoppedElsewhere(this.address));
    };
    return control;
  }

  private inTurn(step: () => void | Promise<void>): void {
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
    const socket = await this.readSamples(stream, parser);
    if (!isWanted()) return void socket.destroy();
    stream.socket = socket.on(
      'close',
      (wasReset) => isWanted() && this.lostSamples(stream, parser, wasReset),
    );
    stream.sink.prepared(shape);
    await pause(ACCEPT_MS);
    if (!isWanted()) return;
    stream.sink.starting(this.control.roundTripMs);
    await this.control.go();
    if (isWanted()) stream.silence = this.watchSamples();
  }

  private setStalled(stalled: boolean): void {
    if (stalled !== this.stalled) this.host.post({ about: 'stall', stalled });
    this.stalled = stalled;
  }

  private watchSamples(): SilenceTimer {
    const { timeoutMs } = this;
    return new SilenceTimer(timeoutMs, {
      onStall: (stalled) => this.setStalled(stalled),
      onGone: () => this.fail(fellSilent(this.address, timeoutMs)),
    });
  }

  private async prepare(wish: StreamWish): Promise<BlockShape> {
    if (wish.boardCalibration) this.isUnspoilt = false;
    for (const { shape, settings } of streamPlans(wish, this.admission.os, this.isUnspoilt)) {
      for (const [key, value] of Object.entries(settings)) {
        if (!(await this.control.write(key, value))) throw notUnderstood(`a refusal of ${key} = ${value}`);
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

  private readSamples(stream: Stream, parser: BlockParser): Promise<Socket> {
    const callback = (length: number, buffer: Uint8Array): boolean => {
      if (this.stream !== stream) return false;
      stream.silence?.hear();
      try {
        parser.feed(buffer.subarray(0, length));
      } catch (error) {
        this.fail(error);
      }
      this.host.wake();
      return true;
    };
    return openSamples(this.admission.server, {
      timeoutMs: this.timeoutMs,
      // A frame at a time, which also keeps a backlog from coming in faster than the driver passes it on.
      onread: { buffer: () => parser.inlet, callback },
    });
  }

  private async halt(): Promise<void> {
    if (!this.running) return;
    // The stream was still ours a moment ago, so whoever replaced us has none, and could not tell that ours is dead.
    if (this.control.ended)
      this.control = this.adopt(await ControlSocket.open(this.admission.server, this.timeoutMs));
    await this.control.stop();
    this.running = undefined;
  }

  /** During a stream its samples show that the server is there. In a stall, a request shows a reboot sooner. */
  private beat(): void {
    const { stream } = this;
    if (this.awaitsHeartbeat || (stream && (!stream.silence?.stalled || stream.alone))) return;
    this.awaitsHeartbeat = true;
    this.inTurn(() => this.control.heartbeat().finally(() => (this.awaitsHeartbeat = false)));
  }

  /**
   * A newcomer shows by its delay, or by the unfilled block that its stop causes, and resets nothing. Only a stale
   * time is proof. Without that this may be a cut link, and a later opening has to find out whose stream is running.
   */
  private lostSamples({ alone }: Stream, { timeRanBack, blocks }: BlockParser, wasReset: boolean): void {
    const wasStopped = timeRanBack && this.admission.os !== '2.07';
    const endedWithNewBlock = Number.isInteger(blocks) && blocks - (alone?.blocks ?? blocks) >= 1;
    const seemsStopped =
      !wasReset && (endedWithNewBlock || performance.now() - (alone?.since ?? Infinity) > TOGETHER_MS);
    if (wasStopped) this.running = undefined;
    this.fail((alone && (wasStopped || seemsStopped) ? takenOver : hungUp)(this.address));
  }

  private fail(error: unknown): void {
    if (!(error instanceof WrongBoard)) return this.end(asFault(error));
    this.stop();
    this.inTurn(() => this.end(error));
  }

  private end(cause: BoardFault): void {
    if (this.fault) return;
    this.fault = cause;
    const earlier = performance.now() - this.admittedAt < SETTLED_MS ? this.admission.dismissals : 0;
    const dismissals = cause instanceof Dismissal ? earlier + 1 : 0;
    this.note.keep({
      contact: {
        at: Date.now(),
        dismissals,
        leftRunning: this.running,
        seemedTaken: cause.code === 'locked',
      },
    });
    this.disconnect();
    this.announceFault();
    this.host.wake();
  }

  private dropStream(): void {
    const { stream } = this;
    this.stream = undefined;
    stream?.socket?.destroy();
    stream?.silence?.stop();
  }

  private disconnect(): void {
    clearInterval(this.heartbeat);
    this.dropStream();
    this.control.close();
  }
}
