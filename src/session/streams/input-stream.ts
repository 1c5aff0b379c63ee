import type { ZodMiniObject } from 'zod/mini';
import type { BoardFault } from '../../board/fault';
import type { InterruptHealth, Notice, StreamKind, StreamSpec } from '../../driver/protocol';
import { EDGE_BYTES, MAX_BYTES_IN_FLOW } from '../../driver/stream/outlet';
import { toError } from '../../settings/errors';
import { parseChanges, type Unchecked } from '../../settings/parse';
import type { Block, StreamInfo } from '../../block/block';
import { realign, type SharedBoard, type StreamPeer, type TriggerPeer } from '../ownership/shared-board';
import type { StreamEvent, Totals } from '../ownership/events';
import type { Link } from '../../link/link';
import { BoardUser } from '../ownership/board-user';
import { HoleMeter } from './hole-meter';
import { noTotals, StreamRun } from './stream-run';

export interface StreamStatus<Settings> extends Totals {
  state: 'running' | 'stopped' | 'fault';
  run: number;
  sampleRate: number;
  simulated: boolean;
  /** Below 1 while the simulator cannot keep up with real time. */
  speed: number;
  interrupts: InterruptHealth;
  /** Present while a link with a `linkTimeout` is silent. */
  linkStalled?: true;
  awaitingAcknowledgement: number;
  fault?: string;
  settings: Settings;
}

const INTERRUPT_MESSAGES = {
  ok: 'Interrupts are back to normal',
  lost: 'Interrupts are not arriving; the driver polls instead, and no sample is lost by that',
  spurious: 'Interrupts arrive without data; the driver ignores them, at some cost in processor time',
};

const LINK_EVENTS = {
  stalled: {
    event: 'warning',
    code: 'link-stalled',
    message: 'The board does not answer. Samples wait in its ring, for as long as that lasts',
  },
  recovered: { event: 'recovered', code: 'link-ok', message: 'The board answers again' },
} as const;

/** Each becomes a message, and a flow must get through them all in the time that a deploy allows. */
const MAX_SPLIT_EDGES_AT_STOP = 65536;

/** A stream of blocks from the ADC or the GPIO input. Once started, it comes back by itself after a fault. */
export abstract class InputStream<Settings extends { split: boolean }> extends BoardUser<
  StreamEvent,
  {
    block: [Block];
    /** Describes the next list of edges, as far as it has got without one. */
    quiet: [StreamInfo];
  }
> {
  readonly resumesLast = true;
  abstract readonly kind: StreamKind;
  protected abstract readonly schema: ZodMiniObject;
  /** Streams of the same kind, this one included. */
  protected abstract readonly peers: Set<StreamPeer<Settings>>;
  private wanted = false;
  /** On the steady clock. */
  private wantedSince = 0;
  /** @internal */
  paused = false;
  private refusal?: Error;
  /** Whether a command waits to hear if the stream starts. */
  private commanding = false;
  private run?: StreamRun;
  private lastRun?: StreamRun;
  private readonly holes = new HoleMeter(this.board.connection.settings.clock !== 'stepped');

  constructor(
    board: SharedBoard,
    public settings: Settings,
    name: string,
  ) {
    super(board, name);
  }

  protected abstract get sampleRate(): number;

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

  /** @internal */
  get takesCaptures(): boolean {
    return this.run?.spec.triggered ?? false;
  }

  /** Whether a trigger that could serve this stream exists. */
  get hasTrigger(): boolean {
    return this.board.triggers[this.kind] !== undefined;
  }

  /** Whether no more blocks come until one is acknowledged. */
  get windowFull(): boolean {
    return this.run?.credit.windowFull ?? false;
  }

  /** If the board has a fault, this throws it, and the stream starts once the fault is gone. */
  start(): Promise<void> {
    const askedAt = performance.now();
    const hadFault = this.fault !== undefined;
    const want = (): void => {
      this.check(this.settings, true);
      const isHeldUp = hadFault || this.fault !== undefined;
      if (isHeldUp && this.lastRun && !this.wanted) this.holes.beginSince(askedAt);
      this.want(true);
    };
    return this.command(async (link) => {
      if (this.run) return;
      want();
      await this.realignOwn(link);
    }, want);
  }

  /** Resolves after the last block. */
  stop(): Promise<void> {
    const { connection } = this.board;
    return connection.serial(async () => {
      await this.retire(connection.link);
      this.changed();
    });
  }

  /** A running stream starts again, with a new run, if the change matters to it. A refusal changes nothing. */
  configure(changes: Unchecked<Settings>): Promise<void> {
    return this.commandEvenIfDown(async (link) => {
      const settings = parseChanges(this.schema, this.settings, changes) as Settings;
      this.check(settings, this.wanted);
      this.settings = settings;
      this.board.triggers[this.kind]?.streamsChanged();
      if (link) await this.realignOwn(link);
      this.changed();
    });
  }

  /** Releases a block of the acknowledgement window: the one described, or else the oldest. */
  acknowledge(block?: Partial<StreamInfo>): void {
    this.run?.credit.acknowledge(block);
  }

  /** @internal While paused, no more is sent than is on its way already. The rest waits in the ring. */
  setPaused(paused: boolean): void {
    this.paused = paused;
    this.run?.credit.setPaused(paused);
  }

  status(): StreamStatus<Settings> {
    const { link, stalled } = this.board.connection;
    const { holes } = this;
    const hole = holes.until(holes.present, this.sampleRate);
    const fault = (this.fault ?? this.refusal)?.message;
    const totals = this.lastRun?.totals ?? noTotals();
    return {
      state: fault ? 'fault' : this.run ? 'running' : 'stopped',
      run: this.lastRun?.number ?? 0,
      sampleRate: this.sampleRate,
      simulated: this.simulated,
      speed: link?.speed ?? 1,
      interrupts: link?.interrupts ?? 'ok',
      ...(stalled && { linkStalled: true }),
      awaitingAcknowledgement: this.run?.credit.awaitingAcknowledgement ?? 0,
      ...totals,
      lost: totals.lost + (this.run?.overrun ?? 0) + (hole ? hole.hardware + hole.flow : 0),
      ...(fault && { fault }),
      settings: structuredClone(this.settings),
    };
  }

  override interrupt(fault: BoardFault): void {
    const { run } = this;
    this.run = undefined;
    run?.end();
    // The driver may have ended the run in good order, but before its first sample.
    if (this.wanted && this.lastRun)
      this.holes.beginSince(Math.max(this.wantedSince, this.lastRun.startedAt));
    this.holes.blameFault();
    super.interrupt(fault);
  }

  hear(notice: Notice): void {
    const { run } = this;
    if (notice.about === 'stream' && notice.id === run?.id) {
      if (notice.notice.type === 'ended') this.run = undefined;
      run.receive(notice.notice);
      if (run.overrun > 0) this.changed();
    } else if (notice.about === 'refusal' && notice.id === run?.id) {
      this.run = undefined;
      this.want(false);
      this.refusal = run.refusal = new Error(notice.notice.message);
      if (run.number > 0) run.end();
      this.lastRun?.endHole();
      if (!this.commanding) this.announce({ event: 'error', message: this.refusal.message });
      this.changed();
    } else if (notice.about === 'interrupts' && run) {
      this.announceInterrupts(notice.health);
    }
  }

  /** @internal */
  stallChanged(stalled: boolean): void {
    if (!this.run) return;
    this.holes.noteStall(this.run.number, this.board.connection.link?.silentSince);
    this.announce({ ...LINK_EVENTS[stalled ? 'stalled' : 'recovered'] });
  }

  /** @internal Stops if the stream no longer runs as it should. */
  async haltIfStale(link: Link): Promise<void> {
    if (this.run && JSON.stringify(this.run.spec) !== JSON.stringify(this.spec())) await this.halt(link);
  }

  /** @internal */
  async launchIfWanted(link: Link): Promise<void> {
    if (!this.wanted || this.run || link !== this.board.connection.link) return this.run?.answered;
    const run = new StreamRun(link, this.spec(), this.simulated, {
      holes: this.holes,
      isWanted: () => this.wanted,
      isChanging: () => this.commanding,
      block: (block) => {
        this.ledTrigger?.noteCapture(block.stream);
        this.emit('block', block);
      },
      quiet: (stream) => this.emit('quiet', stream),
      event: (event) => {
        if (event.event === 'dropped') this.ledTrigger?.noteDropped(event.captures);
        this.announce(event);
      },
    });
    this.run = this.lastRun = run;
    run.credit.setPaused(this.paused);
    // Only a command can be refused; otherwise the run is announced, and a refusal ends it.
    if (!this.commanding) run.beginOnce();
    await run.answered;
    if (this.run === run && link.interrupts !== 'ok') this.announceInterrupts(link.interrupts);
  }

  protected restore(link: Link): void {
    if (!this.wanted) return;
    try {
      this.check(this.settings, true);
    } catch (error) {
      this.want(false);
      this.lastRun?.endHole();
      this.refusal = toError(error);
      return this.announce({ event: 'error', message: this.refusal.message });
    }
    void this.launchIfWanted(link);
  }

  protected async release(link: Link | undefined): Promise<void> {
    this.peers.delete(this);
    await this.retire(link);
  }

  protected get runningSpec(): StreamSpec | undefined {
    return this.run?.spec;
  }

  /** All triggered streams get the same captures, so only the first of them tells the trigger. */
  private get ledTrigger(): TriggerPeer | undefined {
    const leader = [...this.peers].find((peer) => peer === this || peer.takesCaptures);
    return leader === this ? this.board.triggers[this.kind] : undefined;
  }

  private want(wanted: boolean): void {
    if (!this.wanted) this.wantedSince = performance.now();
    this.wanted = wanted;
    this.refusal = undefined;
    this.board.triggers[this.kind]?.streamsChanged();
  }

  /** Throws if the driver refuses this stream. */
  private async realignOwn(link: Link): Promise<void> {
    const earlier = this.refusal;
    this.commanding = true;
    await realign(this.peers, link).finally(() => (this.commanding = false));
    if (this.refusal && this.refusal !== earlier) throw this.refusal;
  }

  private announceInterrupts(health: InterruptHealth): void {
    const event = health === 'ok' ? 'recovered' : 'warning';
    this.announce({ event, code: `interrupts-${health}`, message: INTERRUPT_MESSAGES[health] });
  }

  /** No block will report a hole that is open by then. */
  private async retire(link: Link | undefined): Promise<void> {
    this.want(false);
    await this.halt(link);
    this.lastRun?.endHole();
    this.holes.deadTime = 0;
  }

  private async halt(link: Link | undefined): Promise<void> {
    if (!this.run) return;
    const { spec, credit } = this.run;
    if (this.settings.split && spec.kind === 'gpio' && spec.maxEdges > 0)
      credit.withdraw(MAX_BYTES_IN_FLOW - MAX_SPLIT_EDGES_AT_STOP * EDGE_BYTES);
    // A fault ends the run as well.
    await link?.call('stopStream', this.run.id).catch(() => {});
  }
}
