import type { Socket } from 'node:net';
import type { BoardFault } from '../board/fault';
import { fellSilent, nobodyListens, notGreeted } from '../network/faults';
import type { Peer } from '../network/peer';
import { deadline, openingMsWithin, SILENCE_MS } from '../network/silence';
import type { Address } from '../settings/address';
import { CHANNELS } from '../signal/conditioning';
import { Serial } from '../util/serial';
import {
  ANSWER,
  commandFrame,
  ControlParser,
  REQUEST,
  settingFrame,
  type ControlFrame,
} from './control-frames';
import { Dismissal, hungUp } from './faults';
import type { ServerOs } from './findings';
import { openControl } from './sockets';

/** The server needs up to 2 s to stop. */
const SLOW_ANSWER_MS = 4000;
const KEEP_ALIVE_MS = 10_000;

const oneOf =
  (...numbers: number[]) =>
  (frame: ControlFrame): number | undefined =>
    frame.kind === 'command' && numbers.includes(frame.number) ? frame.number : undefined;

/** A connection to the control port. Answers name no request, so one is open at a time. */
export class ControlSocket {
  /** Why it can no longer be used. */
  ended?: BoardFault;
  /** Whether the board is a secondary one in a chain. */
  secondary = false;
  /** The quickest that a request has been answered. */
  roundTripMs = Infinity;
  onEnd: (cause: BoardFault) => void = () => {};
  /** A request is overdue, or has been answered. */
  onStall: (stalled: boolean) => void = () => {};
  /** For a command that answers no request. */
  onNotice: (number: number) => void = () => {};
  private readonly requests = new Serial();
  private waiting?: { take(frame: ControlFrame): boolean; fail(cause: BoardFault): void };

  private constructor(
    private readonly socket: Socket,
    private readonly address: Address,
    /** How long an answer may take. */
    public timeoutMs: number,
  ) {
    const parser = new ControlParser((frame) => {
      if (this.waiting?.take(frame)) this.waiting = undefined;
      else if (frame.kind === 'command') this.onNotice(frame.number);
    });
    socket.setKeepAlive(true, KEEP_ALIVE_MS);
    socket.on('data', (chunk: Buffer) => {
      try {
        parser.feed(chunk);
      } catch (error) {
        this.end(error as BoardFault);
      }
    });
    for (const event of ['end', 'close']) socket.on(event, () => this.end(hungUp(address)));
  }

  /** This closes the control connection of any other client. */
  static async open(server: Peer, timeoutMs: number): Promise<ControlSocket> {
    const { address } = server;
    const control = new ControlSocket(await openControl(server), address, openingMsWithin(timeoutMs));
    const greeting = await control
      .answer(oneOf(ANSWER.greeting, ANSWER.secondaryGreeting), control.timeoutMs)
      .catch((error: BoardFault) => {
        // That is how a tunnel or a proxy passes on a refusal.
        if (error instanceof Dismissal) throw nobodyListens(address, server.remedy);
        throw error.code === 'network' ? notGreeted(address, 'the streaming server') : error;
      });
    control.secondary = greeting === ANSWER.secondaryGreeting;
    return control;
  }

  async os(): Promise<ServerOs> {
    return (await this.read('adc_capture_time')) === 'ERROR' ? '2.07' : '3.00';
  }

  read(key: string): Promise<string> {
    return this.ask(commandFrame(REQUEST.readSetting, key), (frame) =>
      frame.kind === 'setting' && frame.key === key ? frame.value : undefined,
    );
  }

  /** False if the server refuses it. */
  async write(key: string, value: string): Promise<boolean> {
    const answer = await this.ask(settingFrame(key, value), oneOf(ANSWER.accepted, ANSWER.refused));
    return answer === ANSWER.accepted;
  }

  /** The inputs that are on and exist. Not for OS 2.07, which counts those that the board lacks too. */
  async countInputs(): Promise<number> {
    const mask = await this.ask(commandFrame(REQUEST.readInputs), (frame) =>
      frame.kind === 'command' && frame.number === ANSWER.inputs ? Number(frame.text) : undefined,
    );
    return CHANNELS.filter((channel) => mask & (1 << (channel - 1))).length;
  }

  async heartbeat(): Promise<void> {
    await this.ask(commandFrame(REQUEST.readBlockSize), oneOf(ANSWER.blockSize));
  }

  prepare(): Promise<number> {
    const answers = oneOf(ANSWER.ready, ANSWER.readyForFile, ANSWER.noInput, ANSWER.noMemory);
    return this.ask(commandFrame(REQUEST.prepare), answers, SLOW_ANSWER_MS);
  }

  /** Once after each `prepare`: a second ends the server. */
  async go(): Promise<void> {
    await this.ask(commandFrame(REQUEST.go), oneOf(ANSWER.going));
  }

  /** The sample socket must be closed first, or the answer may never come. */
  async stop(): Promise<void> {
    await this.ask(commandFrame(REQUEST.stop), oneOf(ANSWER.stopped), SLOW_ANSWER_MS);
  }

  close(): void {
    this.onEnd = () => {};
    this.end(hungUp(this.address));
  }

  private ask<T>(
    request: Buffer,
    pick: (frame: ControlFrame) => T | undefined,
    leastTimeoutMs = 0,
  ): Promise<T> {
    return this.requests.run(async () => {
      if (this.ended) throw this.ended;
      const askedAt = performance.now();
      this.socket.write(request);
      const cancel = deadline(Math.max(SILENCE_MS.stalled, leastTimeoutMs), () => this.onStall(true));
      const answer = await this.answer(pick, Math.max(this.timeoutMs, leastTimeoutMs)).finally(cancel);
      this.onStall(false);
      this.roundTripMs = Math.min(this.roundTripMs, performance.now() - askedAt);
      return answer;
    });
  }

  private answer<T>(pick: (frame: ControlFrame) => T | undefined, timeoutMs: number): Promise<T> {
    const cancel = deadline(timeoutMs, () => this.end(fellSilent(this.address, timeoutMs)));
    return new Promise<T>((resolve, reject) => {
      const take = (frame: ControlFrame): boolean => {
        const answer = pick(frame);
        if (answer !== undefined) resolve(answer);
        return answer !== undefined;
      };
      this.waiting = { take, fail: reject };
    }).finally(cancel);
  }

  private end(cause: BoardFault): void {
    if (this.ended) return;
    this.ended = cause;
    this.socket.destroy();
    this.onEnd(cause);
    this.waiting?.fail(cause);
  }
}
