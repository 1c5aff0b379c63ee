import type { TLSSocket } from 'node:tls';
import { BoardFault } from '../board/fault';
import { steadyNow } from '../util/host-clock';
import type { Call } from '../driver/protocol';
import type { Link } from '../link/link';
import { writeAnswer, writeResult, type Answer } from '../link/remote/answers';
import { Channel } from '../link/remote/channel';
import { Violation, type Frame } from '../link/remote/frames';
import { readRequest, REQUEST_LIMITS } from '../link/remote/requests';
import { ADDITIONS, check, clientGreeting, greeting, printable, PROTOCOL_VERSION } from '../link/remote/wire';
import { SILENCE_MS } from '../network/silence';
import type { SessionSettings } from '../settings/session';
import { Allowance } from './allowance';
import type { Claimant, ServedBoard } from './served-board';

/** Credit keeps an honest client far below this. */
const MAX_BACKLOG_BYTES = 160 * 2 ** 20;

type AnyCall = (method: Call['method'], ...args: unknown[]) => Promise<unknown>;

/** One authenticated connection. From its request to open until its end, it owns the board. */
export class Client implements Claimant {
  name?: string;
  private readonly channel: Channel;
  private readonly allowance: Allowance;
  private readonly address: string;
  private link?: Link;
  private leaving?: Promise<void>;

  constructor(
    socket: TLSSocket,
    private readonly board: ServedBoard,
    private readonly log: (line: string) => void,
  ) {
    this.address = (socket.remoteAddress ?? '').replace(/^::ffff:/, '');
    this.allowance = new Allowance(board.simulated);
    this.channel = new Channel(socket, REQUEST_LIMITS, SILENCE_MS.stalled, {
      onFrame: (frame) => (this.name === undefined ? this.greet(frame) : this.serve(frame)),
      onStall: (stalled) => stalled && this.releasePins(),
      onEnd: (cause) => this.lose(cause),
    });
    socket.on('data', (bytes: Buffer) => this.channel.receive(bytes));
  }

  get stalled(): boolean {
    return this.channel.silence.stalled;
  }

  /** Resolves when the board is safe and free. */
  dismiss(fault: BoardFault): Promise<void> {
    this.answer({ about: 'fault', code: fault.code, message: fault.message });
    this.channel.end();
    return this.leave(fault.message);
  }

  private greet({ header }: Frame): void {
    const { protocol, name } = check(greeting, header, 'a greeting');
    this.name = `"${printable(name)}" at ${this.address}`;
    const { simulated } = this.board;
    this.channel.send({ protocol: PROTOCOL_VERSION, name: '', simulated, additions: ADDITIONS });
    if (protocol !== PROTOCOL_VERSION) return this.channel.end();
    const { linkTimeout } = check(clientGreeting, header, 'a greeting');
    if (linkTimeout !== undefined) this.channel.silence.giveUpAfter(1000 * linkTimeout);
  }

  /** Streams go on into the ring. The client opens its outputs again if it returns. */
  private releasePins(): void {
    for (const id of this.allowance.outputs) {
      this.link?.send('closeOutput', id);
      this.answer({ about: 'output', id, notice: { type: 'released' } });
    }
  }

  /** The clock that timestamps are on. */
  private now(): number {
    return steadyNow() - (this.link?.driftMs ?? 0);
  }

  private serve(frame: Frame): void {
    const request = readRequest(frame);
    if ('ping' in request) return this.answer({ about: 'pong', ping: request.ping, now: this.now() });
    this.allowance.admit(request);
    const { method, args, call } = request;
    const reply = (result: unknown): void =>
      this.answer({ about: 'reply', call: call ?? 0, result: writeResult(method, result) });
    // A call fails only with a fault, which has then been sent.
    const ignore = (): void => {};
    if (method === 'open')
      this.open(args[0] as SessionSettings).then(reply, (fault: BoardFault) => this.dismiss(fault));
    else if (method === 'close') void this.leave('It closed its session').then(reply);
    else if (this.link && call === undefined) void (this.link.send as AnyCall)(method, ...args);
    else if (this.link) (this.link.call as AnyCall)(method, ...args).then(reply, ignore);
    // An earlier release paces the link even while the board opens or closes.
    else if (method !== 'limitFlight' && method !== 'credit')
      throw new Violation(`a request to ${method} while the board was not open`);
  }

  private async open(settings: SessionSettings): Promise<unknown> {
    const { link, info } = await this.board.claim(this, settings, {
      onNotice: (notice) => this.answer(notice),
      onFault: (fault) => void this.dismiss(fault),
    });
    if (this.leaving) return info;
    this.link = link;
    this.log(`${this.name} has the board`);
    return info;
  }

  private answer(answer: Answer): void {
    if (answer.about !== 'pong') this.allowance.note(answer);
    const { header, body } = writeAnswer(answer);
    this.channel.send(header, body, body && (() => this.link?.recycle(body.buffer as ArrayBuffer)));
    if (this.channel.backlog > MAX_BACKLOG_BYTES && !this.leaving && answer.about !== 'fault')
      void this.dismiss(
        new BoardFault('network', 'Link too slow. More waits to be sent than the board can hold.'),
      );
  }

  private lose(cause: Error | 'silence' | 'closed'): void {
    if (cause instanceof Violation)
      void this.dismiss(new BoardFault('network', `Refused by the board. This side sent ${cause.message}.`));
    else void this.leave(cause === 'silence' ? 'It fell silent' : 'The connection ended');
  }

  private leave(reason: string): Promise<void> {
    if (this.link) this.log(`${this.name} has let go. ${printable(reason)}`);
    this.link = undefined;
    return (this.leaving ??= this.board.release(this));
  }
}
