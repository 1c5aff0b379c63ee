import { BoardFault } from '../../board/fault';
import type { BoardInfo, Notice } from '../../driver/protocol';
import { abandoned } from '../../network/faults';
import { addressOf } from '../../settings/address';
import { expectedClockRate } from '../../settings/clock-rate';
import type { SessionSettings } from '../../settings/session';
import { CHANNELS } from '../../signal/conditioning';
import type { Connector, Link } from '../../link/link';
import { Serial } from '../../util/serial';

/** Something that uses the board, and puts its state back whenever the board has been opened anew. */
export interface Member {
  /** Streams resume last, so that all settings are in force before their first sample. */
  readonly resumesLast?: boolean;
  resume(link: Link): void;
  interrupt(fault: BoardFault): void;
  hear(notice: Notice): void;
  /** A link with a `linkTimeout` has fallen silent, or answers again. */
  stallChanged?(stalled: boolean): void;
}

interface Owner {
  opened(link: Link, info: BoardInfo): void;
  failed(fault: BoardFault): void;
  warn(message: string): void;
}

const RETRY_MS = { first: 200, longest: 4000 };
/** A board that stays up this long has recovered, and its next fault is retried quickly again. */
const HEALTHY_AFTER_MS = 10_000;
/** Well within the time that Node-RED gives a node to close. */
const CLOSE_PATIENCE_MS = 3000;

/** Opens the board while it has members, and opens it again after a fault. */
export class Connection {
  link?: Link;
  /** From the last successful opening. */
  info?: BoardInfo;
  fault?: BoardFault;
  /** The link that is open or being opened, or else the last one. */
  private newest?: Link;
  private readonly members = new Set<Member>();
  private readonly queue = new Serial();
  private ending: Promise<void> = Promise.resolve();
  private retryTimer?: NodeJS.Timeout;
  private retryMs = RETRY_MS.first;
  private openedAt = 0;
  private suspended = false;

  constructor(
    readonly settings: SessionSettings,
    private readonly connect: Connector,
    private readonly owner: Owner,
  ) {}

  /** Whether a board on the network is simulated is known once it has been opened. */
  get simulated(): boolean {
    return this.info?.simulated ?? this.settings.backend === 'simulator';
  }

  get stalled(): boolean {
    return this.settings.linkTimeout !== undefined && this.link?.silentSince !== undefined;
  }

  /** Hertz. A backend that reports its own may have another at each opening. */
  get clockRate(): number {
    return this.info?.clockRate ?? expectedClockRate(this.settings);
  }

  /** Until the board has been opened, no input is ruled out. */
  get inputCount(): number {
    return this.info?.inputs ?? CHANNELS.length;
  }

  /** Commands run one at a time, so that none sees another half done. */
  serial<T>(work: () => T | Promise<T>): Promise<T> {
    return this.queue.run(work);
  }

  /** As `serial`, for a close. It waits for a board that is opening, but not for one that is silent. */
  urgently(work: () => Promise<void>): Promise<void> {
    const timer = setInterval(() => {
      if (this.newest?.silentSince !== undefined) this.newest.fail(abandoned(addressOf(this.settings)));
    }, CLOSE_PATIENCE_MS);
    return this.serial(work).finally(() => clearInterval(timer));
  }

  /** Runs `work` with the board open, or throws the fault that prevents it. */
  use<T>(work: (link: Link, info: BoardInfo) => T | Promise<T>): Promise<T> {
    return this.serial(async () => work(await this.open(), this.info as BoardInfo));
  }

  /** Call within `serial`. */
  async open(): Promise<Link> {
    if (this.link) return this.link;
    if (this.members.size === 0) throw new Error('The session is not in use: open it, or add a part');
    if (this.fault && (this.retryTimer || this.suspended)) throw this.fault;
    await this.ending;
    const link: Link = this.connect({
      onNotice: (notice) => this.hear(notice),
      onFault: (fault) => this.lose(link, fault),
    });
    this.newest = link;
    this.info = await link.call('open', this.settings);
    this.link = link;
    this.fault = undefined;
    this.openedAt = performance.now();
    this.owner.opened(link, this.info);
    for (const last of [false, true]) {
      for (const member of this.members) if (Boolean(member.resumesLast) === last) member.resume(link);
    }
    return link;
  }

  join(member: Member): void {
    this.members.add(member);
  }

  /** Call within `serial`. The last member to leave closes the board. */
  async leave(member: Member): Promise<void> {
    if (!this.members.delete(member) || this.members.size > 0) return;
    await this.shut();
    if (!this.suspended) this.fault = undefined;
  }

  /** Lets go of the board while `work` runs; whatever was running then starts again. */
  async lend<T>(reason: string, work: () => Promise<T>): Promise<T> {
    await this.serial(async () => {
      if (this.suspended) throw this.fault as BoardFault;
      this.suspended = true;
      await this.shut();
      this.report(new BoardFault('suspended', reason));
    });
    try {
      return await work();
    } finally {
      this.suspended = false;
      await this.retry();
    }
  }

  private hear(notice: Notice): void {
    if (notice.about === 'warning') this.owner.warn(notice.message);
    else if (notice.about !== 'stall') for (const member of this.members) member.hear(notice);
    else if (this.link && this.settings.linkTimeout !== undefined)
      for (const member of this.members) member.stallChanged?.(notice.stalled);
  }

  private async shut(): Promise<void> {
    const { link } = this;
    this.link = this.newest = undefined;
    await Promise.all([link?.close(), this.ending]);
    clearTimeout(this.retryTimer);
    this.retryTimer = undefined;
  }

  private lose(link: Link, fault: BoardFault): void {
    if (this.link && performance.now() - this.openedAt > HEALTHY_AFTER_MS) this.retryMs = RETRY_MS.first;
    this.link = undefined;
    this.ending = link.close();
    this.retryTimer = setTimeout(() => void this.retry(), this.retryMs);
    this.retryMs = Math.min(2 * this.retryMs, RETRY_MS.longest);
    this.report(fault);
  }

  private report(fault: BoardFault): void {
    const isNews = fault.message !== this.fault?.message;
    this.fault = fault;
    if (isNews) this.owner.failed(fault);
    this.members.forEach((member) => member.interrupt(fault));
  }

  /** A failure here has been reported as a fault, and schedules the next try. */
  private async retry(): Promise<void> {
    this.retryTimer = undefined;
    await this.serial(() => this.open()).catch(() => {});
  }
}
