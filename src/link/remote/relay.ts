import { hostname } from 'node:os';
import { asFault, BoardFault } from '../../board/fault';
import { steadyNow } from '../../util/host-clock';
import {
  rateOfSpec,
  streamEndedBy,
  type BoardInfo,
  type Call,
  type Notice,
  type Post,
  type StreamSpec,
} from '../../driver/protocol';
import { openingMsWithin, SILENCE_MS, timeoutMsOf } from '../../network/silence';
import { addressOf } from '../../settings/address';
import type { SessionSettings } from '../../settings/session';
import { clockRateOf } from '../../signal/clock-rate';
import { CHANNELS } from '../../signal/conditioning';
import { CLOCK_HZ } from '../../signal/units';
import { ANSWER_LIMITS, AnswerReader, readResult, type Answer } from './answers';
import { Channel } from './channel';
import { Congestion } from './congestion';
import { dial } from './dial';
import { EqualizerClearing } from './equalizer-clearing';
import { lacksClockRate, lacksLinkTimeout, linkFault, noKey, versionFault } from './faults';
import { fitsFrame, frameHead, Violation, type Frame } from './frames';
import { RemoteClock } from './remote-clock';
import { REQUEST_LIMITS, writeRequest } from './requests';
import { check, greeting, HEARTBEAT_MS, PROTOCOL_VERSION, serverGreeting } from './wire';

/** Round trips that are made at once, to set the clock before the first sample. */
const FIRST_PINGS = 8;
const TOO_LARGE = `Settings too large. At most ${REQUEST_LIMITS.header} bytes of them go to a board`;

/** The server takes other calls than `open` and `close` only while the board is `open`. */
type Stage = 'greeting' | 'timing' | 'opening' | 'open' | 'closing' | 'ended';

/**
 * Stands where a driver would, and passes the session's calls to `serve`. It has a thread of its own, so that a
 * busy flow neither stops the heartbeat nor pays for the decryption.
 */
export class Relay {
  private stage: Stage = 'greeting';
  private opening!: Call;
  private channel?: Channel;
  private simulated = false;
  private timeoutMs = SILENCE_MS.gone;
  private clearing?: EqualizerClearing;
  private heartbeat?: NodeJS.Timeout;
  private pongs = 0;
  private lastServerMs = 0;
  private readonly hangUp = new AbortController();
  private readonly warnings: string[] = [];
  private readonly pings: { steadyMs: number; sentMs: number }[] = [];
  private readonly calls = new Map<number, Call>();
  private readonly sampleRates = new Map<unknown, number>();
  private readonly answers = new AnswerReader();
  private readonly congestion = new Congestion();
  private readonly clock = new RemoteClock((message) => this.post({ about: 'warning', message }));

  constructor(private readonly post: Post) {}

  receive(call: Call): void {
    if (call.method === 'open') this.open(call).catch((error) => this.fail(error));
    else if (call.method === 'close') this.beginClose(call);
    // A served board samples from the start.
    else if (call.method === 'awaitSampling')
      this.post({ about: 'reply', call: call.call!, result: undefined });
    else if (this.stage === 'open') this.forward(call);
  }

  close(): void {
    this.stage = 'ended';
    clearInterval(this.heartbeat);
    this.channel?.end();
    // Nothing is left to say, and a peer that is gone must not keep this thread from its next use.
    this.hangUp.abort();
  }

  private get settings(): SessionSettings {
    return this.opening.args[0] as SessionSettings;
  }

  private async open(call: Call): Promise<void> {
    this.opening = call;
    const { key, linkTimeout, name: ownName } = this.settings;
    const address = addressOf(this.settings);
    if (!key) throw noKey();
    this.timeoutMs = openingMsWithin(timeoutMsOf(this.settings));
    this.post({ about: 'stall', stalled: true });
    const socket = await dial(address, {
      key,
      timeoutMs: this.timeoutMs,
      signal: this.hangUp.signal,
      onBytes: (bytes) => this.channel?.receive(bytes),
    });
    this.channel = new Channel(socket, ANSWER_LIMITS, this.timeoutMs, {
      onFrame: (frame) =>
        this.stage === 'greeting' ? this.greeted(frame) : this.hear(this.answers.read(frame)),
      onStall: (stalled) => {
        this.post({ about: 'stall', stalled });
        // A close may give the link up without a word from this thread.
        if (stalled) this.reportReached();
      },
      onEnd: (cause) => this.fail(linkFault(address, cause, this.timeoutMs)),
    });
    const name = [ownName, hostname()].filter(Boolean).join(' on ');
    this.channel.send({ protocol: PROTOCOL_VERSION, name: name.slice(0, 256), linkTimeout });
  }

  private greeted({ header }: Frame): void {
    const address = addressOf(this.settings);
    const { protocol } = check(greeting, header, 'a greeting');
    if (protocol !== PROTOCOL_VERSION) throw versionFault(address, protocol);
    const { simulated, additions = [] } = check(serverGreeting, header, 'a greeting');
    this.giveUpAfter(timeoutMsOf(this.settings));
    if (this.settings.linkTimeout !== undefined && !additions.includes('linkTimeout')) {
      this.warnings.push(lacksLinkTimeout(address));
      this.forgoLinkTimeout();
    }
    if (clockRateOf(this.settings) !== CLOCK_HZ && !additions.includes('clockRate'))
      throw lacksClockRate(address);
    if (!additions.includes('clearsEqualizer')) this.clearing = new EqualizerClearing();
    this.simulated = simulated;
    this.stage = 'timing';
    this.post({ about: 'stall', stalled: false });
    this.heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS);
    this.ping();
  }

  private forgoLinkTimeout(): void {
    this.giveUpAfter(Math.min(this.timeoutMs, SILENCE_MS.gone));
  }

  private giveUpAfter(timeoutMs: number): void {
    this.timeoutMs = timeoutMs;
    this.channel?.silence.giveUpAfter(timeoutMs);
  }

  private forward(call: Call): void {
    const ahead = this.clearing?.aheadOf(call);
    if (ahead) this.forward(ahead);
    if (call.call !== undefined) this.calls.set(call.call, call);
    if (call.method === 'startStream')
      this.sampleRates.set(call.args[0], rateOfSpec(call.args[1] as StreamSpec));
    const { header, body } = writeRequest(call, this.simulated);
    const head = frameHead(header, body?.length ?? 0);
    if (fitsFrame(head, REQUEST_LIMITS)) this.channel?.sendFrame(head, body);
    else this.fail(new BoardFault('network', TOO_LARGE));
  }

  private beat(): void {
    if (this.stage === 'open') {
      const waitedMs = steadyNow() - (this.pings[0]?.steadyMs ?? Infinity);
      const bytes = this.congestion.review(this.channel?.bytesReceived ?? 0, waitedMs);
      if (bytes !== undefined) this.forward({ method: 'limitFlight', args: [bytes] });
    }
    this.ping();
  }

  private ping(): void {
    const steadyMs = steadyNow();
    this.pings.push({ steadyMs, sentMs: this.clock.now() });
    this.channel?.send({ ping: steadyMs });
  }

  private hear(answer: Answer): void {
    if (answer.about === 'pong') return this.hearPong(answer.ping, answer.now);
    if (answer.about === 'reply') return this.hearReply(answer.call, answer.result);
    if (answer.about === 'fault') return this.fail(new BoardFault(answer.code, answer.message));
    this.sampleRates.delete(streamEndedBy(answer));
    this.post(answer, this.retime(answer));
  }

  /** Moves a notice's time to this machine's clock. Returns what it can transfer. */
  private retime(notice: Notice): ArrayBuffer[] {
    if (notice.about === 'output' && notice.notice.type === 'finished')
      notice.notice.timestamp = this.clock.timeOf(notice.notice.timestamp);
    if (notice.about !== 'stream' || notice.notice.type !== 'block') return [];
    const { placement, payload } = notice.notice;
    const isEdges = Array.isArray(payload);
    // A list of edges is timed from its end.
    const leadMs = isEdges ? (1000 * placement.samples) / (this.sampleRates.get(notice.id) ?? Infinity) : 0;
    placement.timestamp = this.clock.timeOf(placement.timestamp + leadMs) - leadMs;
    return isEdges ? [] : [payload];
  }

  private hearPong(ping: number, serverMs: number): void {
    const sent = this.pings.shift();
    if (ping !== sent?.steadyMs) throw new Violation('a heartbeat that was not asked for');
    this.lastServerMs = serverMs;
    this.clock.observe(sent.sentMs, serverMs);
    if (this.stage !== 'timing') return;
    if (++this.pongs < FIRST_PINGS) return this.ping();
    this.stage = 'opening';
    this.forward(this.opening);
  }

  private hearReply(number: number, written: unknown): void {
    const call = this.calls.get(number);
    if (!call) throw new Violation('a reply that was not asked for');
    this.calls.delete(number);
    if (call.method === 'close') return this.finishClose(call);
    const result = readResult(call.method, written);
    this.post({
      about: 'reply',
      call: number,
      result: call.method === 'open' ? this.opened(result as BoardInfo) : result,
    });
  }

  /** The server runs four inputs at the rate that it is told, and leaves both out of its reply. */
  private opened(info: BoardInfo): BoardInfo {
    this.stage = 'open';
    return {
      ...info,
      clockRate: clockRateOf(this.settings),
      inputs: CHANNELS.length,
      warnings: [...info.warnings, ...this.warnings],
    };
  }

  /** A stalled server has made its pins inputs already, and lets go of the board when the socket closes. */
  private beginClose(call: Call): void {
    if (this.stage !== 'open' || this.channel?.silence.stalled) return this.finishClose(call);
    this.stage = 'closing';
    this.forgoLinkTimeout();
    this.forward(call);
  }

  private finishClose({ call }: Call): void {
    this.close();
    if (call !== undefined) this.post({ about: 'reply', call, result: undefined });
  }

  private reportReached(): void {
    if (this.stage === 'open')
      this.post({ about: 'reached', timestamp: this.clock.timeOf(this.lastServerMs) });
  }

  private fail(error: unknown): void {
    if (this.stage === 'ended') return;
    this.reportReached();
    this.close();
    const { code, message } = asFault(error);
    this.post({ about: 'fault', code, message });
  }
}
