import type { TLSSocket } from 'node:tls';
import { BoardFault } from '../board/fault';
import { steadyNow } from '../board/host-clock';
import type { Call } from '../driver/protocol';
import type { Link } from '../link/link';
import { writeAnswer, writeResult, type Answer } from '../link/remote/answers';
import { Channel } from '../link/remote/channel';
import { Violation, type Frame } from '../link/remote/frames';
import { readRequest, REQUEST_LIMITS } from '../link/remote/requests';
import { check, greeting, printable, PROTOCOL_VERSION, SILENCE_MS } from '../link/remote/wire';
import type { SessionSettings } from '../settings/session';
import { discard } from '../util/discard';
import { Allowance } from './allowance';
import type { ServedBoard } from './served-board';

/** Credit keeps an honest client far below this. */
const MAX_BACKLOG_BYTES = 160 * 2 ** 20;

type AnyCall = (method: Call['method'], ...args: unknown[]) => Promise<unknown>;

/** One authenticated connection. From its request to open until its end, it owns the board. */
export class Client {
  private readonly channel: Channel;
  private readonly allowance: Allowance;
  private readonly address: string;
  private name?: string;
  private link?: Link;
  private leaving?: Promise<void>;

  constructor(
    socket: TLSSocket,
    private readonly board: ServedBoard,
    private readonly log: (line: string) => void,
  ) {
    this.address = (socket.remoteAddress ?? '').replace(/^::ffff:/, '');
    this.allowance = new Allowance(board.simulated);
    this.channel = new Channel(socket, REQUEST_LIMITS, SILENCE_MS.server, {
      onFrame: (frame) => (this.name === undefined ? this.greet(frame) : this.serve(frame)),
      onEnd: (cause) => this.lose(cause),
    });
    socket.on('data', (bytes: Buffer) => this.channel.receive(bytes));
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
    this.channel.send({ protocol: PROTOCOL_VERSION, name: '', simulated: this.board.simulated });
    if (protocol !== PROTOCOL_VERSION) this.channel.end();
  }

  private serve(frame: Frame): void {
    const request = readRequest(frame);
    if ('ping' in request) return this.answer({ about: 'pong', ping: request.ping, now: steadyNow() });
    this.allowance.admit(request);
    const { method, args, call } = request;
    const reply = (result: unknown): void =>
      this.answer({ about: 'reply', call: call ?? 0, result: writeResult(method, result) });
    // A call fails only with a fault, which has then been sent.
    const ignore = (): void => {};
    if (method === 'open')
      this.open(args[0] as SessionSettings).then(reply, (fault: BoardFault) => this.dismiss(fault));
    else if (method === 'close') void this.leave('It closed its session').then(reply);
    else if (!this.link) throw new Violation(`a request to ${method} while the board was not open`);
    else if (call === undefined) void (this.link.send as AnyCall)(method, ...args);
    else (this.link.call as AnyCall)(method, ...args).then(reply, ignore);
  }

  private async open(settings: SessionSettings): Promise<unknown> {
    const { link, info } = await this.board.claim(this, this.name ?? '', settings, {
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
    this.channel.send(header, body, body && (() => discard(body.buffer as ArrayBuffer)));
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
