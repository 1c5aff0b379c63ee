import type { ZodMiniObject } from 'zod/mini';
import type { BoardFault } from '../board/fault';
import type { InterruptHealth, Notice, StreamKind, StreamSpec } from '../driver/protocol';
import { toError } from '../settings/errors';
import { parseChanges, type Unchecked } from '../settings/parse';
import type { Block, StreamInfo } from '../signal/block';
import { CLOCK_HZ } from '../signal/units';
import type { Core } from './core';
import type { StreamEvent, Totals } from './events';
import type { Link } from './link';
import { Part } from './part';
import { StreamRun } from './stream-run';
import type { Trigger } from './trigger';

export interface StreamStatus<Settings> extends Totals {
  state: 'running' | 'stopped' | 'fault';
  run: number;
  sampleRate: number;
  simulated: boolean;
  /** Below 1 while the simulator cannot keep up with real time. */
  speed: number;
  interrupts: InterruptHealth;
  awaitingAcknowledgement: number;
  fault?: string;
  settings: Settings;
}

const INTERRUPT_MESSAGES = {
  ok: 'Interrupts are back to normal',
  lost: 'Interrupts are not arriving; the driver polls instead, and no sample is lost by that',
  spurious: 'Interrupts arrive without data; the driver ignores them, at some cost in processor time',
};

/** A stream of blocks from the ADC or the GPIO input. Once started, it comes back by itself after a fault. */
export abstract class InputStream<Settings extends { decimation: number }> extends Part<
  StreamEvent,
  { block: [Block] }
> {
  readonly resumesLast = true;
  abstract readonly kind: StreamKind;
  protected abstract readonly schema: ZodMiniObject;
  private wanted = false;
  private run?: StreamRun;
  private lastRun?: StreamRun;

  constructor(
    core: Core,
    public settings: Settings,
    name: string,
  ) {
    super(core, name);
  }

  /** Streams of the same kind, this one included. */
  protected abstract get peers(): Set<InputStream<Settings>>;

  /** Throws if `settings` cannot be served; with `running`, also if they conflict with the session's other parts. */
  protected abstract check(settings: Settings, running: boolean): void;

  protected abstract spec(): StreamSpec;

  get running(): boolean {
    return this.run !== undefined;
  }

  /** Whether it runs, or is about to. */
  get engaged(): boolean {
    return this.wanted;
  }

  /** Whether a trigger that could serve this stream exists. */
  get hasTrigger(): boolean {
    return this.core.triggers[this.kind] !== undefined;
  }

  /** If the board has a fault, this throws it, and the stream starts once the fault is gone. */
  start(): Promise<void> {
    const want = (): void => {
      this.check(this.settings, true);
      this.wanted = true;
    };
    return this.command(async (link) => {
      if (this.run) return;
      want();
      await realign(this.peers, link);
    }, want);
  }

  /** Resolves after the last block. */
  stop(): Promise<void> {
    const { connection } = this.core;
    return connection.serial(async () => {
      this.wanted = false;
      await this.halt(connection.link);
      this.changed();
    });
  }

  /** A running stream starts again, with a new run, if the change matters to it. A refusal changes nothing. */
  configure(changes: Unchecked<Settings>): Promise<void> {
    return this.commandEvenIfDown(async (link) => {
      const settings = parseChanges(this.schema, this.settings, changes) as Settings;
      this.check(settings, this.wanted);
      this.settings = settings;
      if (link) await realign(this.peers, link);
      this.changed();
    });
  }

  /** Releases a block of the acknowledgement window: the one described, or else the oldest. */
  acknowledge(block?: Partial<StreamInfo>): void {
    this.run?.credit.acknowledge(block);
  }

  status(): StreamStatus<Settings> {
    const { link } = this.core.connection;
    const fault = this.fault?.message;
    return {
      state: fault ? 'fault' : this.run ? 'running' : 'stopped',
      run: this.lastRun?.number ?? 0,
      sampleRate: CLOCK_HZ / this.settings.decimation,
      simulated: this.simulated,
      speed: link?.speed ?? 1,
      interrupts: link?.interrupts ?? 'ok',
      awaitingAcknowledgement: this.run?.credit.awaitingAcknowledgement ?? 0,
      ...(this.lastRun?.totals ?? { delivered: 0, lost: 0, captures: 0, dropped: 0 }),
      ...(fault && { fault }),
      settings: structuredClone(this.settings),
    };
  }

  override interrupt(fault: BoardFault): void {
    const { run } = this;
    this.run = undefined;
    run?.end();
    super.interrupt(fault);
  }

  hear(notice: Notice): void {
    const { run } = this;
    if (notice.about === 'stream' && notice.id === run?.id) {
      if (notice.notice.type === 'ended') this.run = undefined;
      run.receive(notice.notice);
    } else if (notice.about === 'interrupts' && run) {
      this.announceInterrupts(notice.health);
    }
  }

  /** @internal Stops if the stream no longer runs as it should. */
  async haltIfStale(link: Link): Promise<void> {
    if (this.run && JSON.stringify(this.run.spec) !== JSON.stringify(this.spec()))
      await this.halt(link);
  }

  /** @internal */
  launchIfWanted(link: Link): void {
    if (!this.wanted || this.run || link !== this.core.connection.link) return;
    this.run = this.lastRun = new StreamRun(link, this.spec(), this.simulated, {
      block: (block) => {
        this.ledTrigger?.noteCapture(block.stream);
        this.emit('block', block);
      },
      event: (event) => {
        if (event.event === 'dropped') this.ledTrigger?.noteDropped(event.captures);
        this.announce(event);
      },
    });
    this.run.begin();
    if (link.interrupts !== 'ok') this.announceInterrupts(link.interrupts);
  }

  protected restore(link: Link): void {
    if (!this.wanted) return;
    try {
      this.check(this.settings, true);
    } catch (error) {
      this.wanted = false;
      return this.announce({ event: 'error', message: toError(error).message });
    }
    this.launchIfWanted(link);
  }

  protected async release(link: Link | undefined): Promise<void> {
    this.wanted = false;
    this.peers.delete(this);
    await this.halt(link);
  }

  protected get otherRunningPeers(): InputStream<Settings>[] {
    return [...this.peers].filter((peer) => peer !== this && peer.running);
  }

  /** All triggered streams get the same captures, so only the first of them tells the trigger. */
  private get ledTrigger(): Trigger | undefined {
    const leader = [...this.peers].find((peer) => peer === this || peer.run?.spec.triggered);
    return leader === this ? this.core.triggers[this.kind] : undefined;
  }

  private announceInterrupts(health: InterruptHealth): void {
    const event = health === 'ok' ? 'recovered' : 'warning';
    this.announce({ event, code: `interrupts-${health}`, message: INTERRUPT_MESSAGES[health] });
  }

  private async halt(link: Link | undefined): Promise<void> {
    if (!this.run) return;
    // A fault ends the run as well.
    await link?.call('stopStream', this.run.id, true).catch(() => {});
  }
}

/** Brings streams in line with their settings. All stale ones stop first, since they share the hardware. */
export async function realign<S extends { decimation: number }>(
  streams: Set<InputStream<S>>,
  link: Link,
): Promise<void> {
  for (const stream of streams) await stream.haltIfStale(link);
  for (const stream of streams) stream.launchIfWanted(link);
}
