import type { Socket } from 'node:net';
import { hostname } from 'node:os';
import * as z from 'zod/mini';
import { BoardFault } from '../../board/fault';
import { steadyNow, SystemClock } from '../../board/host-clock';
import { streamEndedBy, type Call, type Notice, type Post } from '../../driver/protocol';
import { addressOf, showAddress } from '../../settings/address';
import { toError } from '../../settings/errors';
import type { SessionSettings } from '../../settings/session';
import { ANSWER_LIMITS, AnswerReader, readResult, type Answer } from './answers';
import { Channel } from './channel';
import { ClockOffset } from './clock-offset';
import { Congestion } from './congestion';
import { dial } from './dial';
import { linkFault, noKey, versionFault } from './faults';
import { fitsFrame, frameHead, Violation, type Frame } from './frames';
import { REQUEST_LIMITS, writeRequest } from './requests';
import { check, greeting, HEARTBEAT_MS, PROTOCOL_VERSION, SILENCE_MS } from './wire';

/** Round trips that are made at once, to set the clock before the first sample. */
const FIRST_PINGS = 8;
const TOO_LARGE = `Settings too large. At most ${REQUEST_LIMITS.header} bytes of them go to a board`;

/**
 * Stands where a driver would, and passes the session's calls to `serve`. It has a thread of its own, so that a
 * busy flow neither stops the heartbeat nor pays for the decryption.
 */
export class Relay {
  private socket?: Socket;
  private channel?: Channel;
  private address = '';
  /** Known once the server has greeted. */
  private simulated?: boolean;
  private opening?: Call;
  private ended = false;
  private heartbeat?: NodeJS.Timeout;
  private readonly pings: number[] = [];
  private pongs = 0;
  private readonly calls = new Map<number, Call>();
  private readonly streams = new Set<unknown>();
  private readonly answers = new AnswerReader();
  private readonly congestion = new Congestion();
  private readonly clock = new ClockOffset();
  private readonly systemClock = new SystemClock();
  private offsetMs = 0;

  constructor(private readonly post: Post) {}

  receive(call: Call): void {
    if (call.method === 'open') this.open(call).catch((error) => this.fail(error));
    else if (call.method === 'close' && (this.ended || this.opening)) this.finishClose(call);
    else if (!this.ended) this.forward(call);
  }

  close(): void {
    this.ended = true;
    clearInterval(this.heartbeat);
    this.channel?.end();
    // Nothing is left to say, and a peer that is gone must not keep this thread from its next use.
    this.socket?.destroy();
  }

  private async open(call: Call): Promise<void> {
    const settings = call.args[0] as SessionSettings;
    this.opening = call;
    this.address = showAddress(addressOf(settings));
    if (!settings.key) throw noKey();
    const socket = await dial(addressOf(settings), settings.key, (bytes) => this.channel?.receive(bytes));
    this.socket = socket;
    if (this.ended) return this.close();
    this.channel = new Channel(socket, ANSWER_LIMITS, SILENCE_MS.client, {
      onFrame: (frame) =>
        this.simulated === undefined ? this.greeted(frame) : this.hear(this.answers.read(frame)),
      onEnd: (cause) => this.fail(cause instanceof BoardFault ? cause : linkFault(this.address, cause)),
    });
    const name = [settings.name, hostname()].filter(Boolean).join(' on ');
    this.channel.send({ protocol: PROTOCOL_VERSION, name: name.slice(0, 256) });
  }

  private greeted({ header }: Frame): void {
    const { protocol } = check(greeting, header, 'a greeting');
    if (protocol !== PROTOCOL_VERSION) throw versionFault(this.address, protocol);
    this.simulated = check(z.object({ simulated: z.boolean() }), header, 'a greeting').simulated;
    this.heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS);
    this.ping();
  }

  private forward(call: Call): void {
    if (call.call !== undefined) this.calls.set(call.call, call);
    // The offset stands still while streams run, so that their times stay even and agree with each other.
    if (this.streams.size === 0) this.offsetMs = this.clock.offsetMs;
    if (call.method === 'startStream') this.streams.add(call.args[0]);
    const { header, body } = writeRequest(call, this.simulated ?? false);
    const head = frameHead(header, body?.length ?? 0);
    if (fitsFrame(head, REQUEST_LIMITS)) this.channel?.sendFrame(head, body);
    else this.fail(new BoardFault('network', TOO_LARGE));
  }

  private beat(): void {
    const waitedMs = steadyNow() - (this.pings[0] ?? Infinity);
    const bytes = this.congestion.review(this.channel?.bytesReceived ?? 0, waitedMs);
    if (bytes !== undefined && !this.opening) this.forward({ method: 'limitFlight', args: [bytes] });
    this.ping();
  }

  private ping(): void {
    const ping = steadyNow();
    this.pings.push(ping);
    this.channel?.send({ ping });
  }

  private hear(answer: Answer): void {
    if (answer.about === 'pong') return this.hearPong(answer.ping, answer.now);
    if (answer.about === 'reply') return this.hearReply(answer.call, answer.result);
    if (answer.about === 'fault') return this.fail(new BoardFault(answer.code, answer.message));
    this.streams.delete(streamEndedBy(answer));
    this.post(answer, this.retime(answer));
  }

  /** Moves a notice's time to this machine's clock. Returns what it can transfer. */
  private retime(notice: Notice): ArrayBuffer[] {
    const ours = (theirs: number): number => this.systemClock.toUnix(theirs + this.offsetMs);
    if (notice.about === 'output' && notice.notice.type === 'finished')
      notice.notice.timestamp = ours(notice.notice.timestamp);
    if (notice.about !== 'stream' || notice.notice.type !== 'block') return [];
    const { placement, payload } = notice.notice;
    placement.timestamp = ours(placement.timestamp);
    return Array.isArray(payload) ? [] : [payload];
  }

  private hearPong(ping: number, serverMs: number): void {
    if (ping !== this.pings.shift()) throw new Violation('a heartbeat that was not asked for');
    this.clock.observe(ping, serverMs, steadyNow());
    const { opening } = this;
    if (!opening) return;
    if (++this.pongs < FIRST_PINGS) return this.ping();
    this.opening = undefined;
    this.forward(opening);
  }

  private hearReply(number: number, result: unknown): void {
    const call = this.calls.get(number);
    if (!call) throw new Violation('a reply that was not asked for');
    this.calls.delete(number);
    if (call.method === 'close') return this.finishClose(call);
    this.post({ about: 'reply', call: number, result: readResult(call.method, result) });
  }

  private finishClose({ call }: Call): void {
    this.close();
    if (call !== undefined) this.post({ about: 'reply', call, result: undefined });
  }

  private fail(error: unknown): void {
    if (this.ended) return;
    this.close();
    const { code, message } =
      error instanceof BoardFault
        ? error
        : new BoardFault('worker', `Link failed. ${toError(error).message}`);
    this.post({ about: 'fault', code, message });
  }
}
