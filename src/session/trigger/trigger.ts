import type { Notice, StreamKind } from '../../driver/protocol';
import { adcStreamSchema } from '../../settings/adc-stream';
import { requireFeatures } from '../../settings/backends';
import { SettingError, toError } from '../../settings/errors';
import { isRecord } from '../../settings/fields';
import { checkSourceExists } from '../../settings/input-count';
import { parse, parseChanges, type Unchecked } from '../../settings/parse';
import type { Window } from '../../signal/capture-window';
import { rangeVolts } from '../../signal/conditioning';
import {
  checkTriggerEdge,
  triggerNeeds,
  triggerSchemaFor,
  inVolts,
  watchedInput,
  type TriggerSettings,
} from '../../settings/trigger';
import { triggerChannel } from '../../signal/trigger-channel';
import { timeOfSample, type Input, type StreamInfo } from '../../block/block';
import { rangeInUnit } from '../../block/inputs';
import { checkAdcFits, checkAdcTogether } from '../rules/adc-rules';
import { realign, type SharedBoard } from '../ownership/shared-board';
import type { TriggerEvent } from '../ownership/events';
import { checkExternalPin } from '../rules/gpio-rules';
import type { Link } from '../../link/link';
import { BoardUser } from '../ownership/board-user';

const kindOf = ({ source }: TriggerSettings): StreamKind => (source === 'gpio' ? 'gpio' : 'adc');

const spansIn = ({ pre, post, holdoff }: Partial<Window<unknown>>): Window<unknown> => ({
  pre,
  post,
  holdoff,
});

/** The trigger of a session's ADC, or of its GPIO input. It serves all of their triggered streams. */
export class Trigger extends BoardUser<TriggerEvent> {
  settings: TriggerSettings;
  armed: boolean;
  count = 0;
  dropped = 0;
  /** Why the open board cannot serve these settings. */
  refusal?: Error;
  /** As they were typed, since a time in clocks depends on a rate that the board may tell only when it opens. */
  private spans: Partial<Window<unknown>>;

  constructor(board: SharedBoard, settings: Unchecked<TriggerSettings>, name: string) {
    super(board, name);
    this.settings = parse(triggerSchemaFor(this.inputOf(settings), this.clockRate), settings);
    this.spans = spansIn(settings);
    this.armed = this.settings.armed;
    this.check(this.settings);
    board.triggers[this.kind] = this;
    this.join();
    // Queued now, this precedes the start of any stream that is asked for later.
    if (board.connection.link) void board.connection.serial(() => this.apply(board.connection.link, true));
  }

  get kind(): StreamKind {
    return kindOf(this.settings);
  }

  /** Whether a stream that has been started takes this trigger's captures. */
  get served(): boolean {
    return [...this.board[this.kind]].some(
      ({ engaged, settings }) => engaged && settings.mode === 'triggered',
    );
  }

  /** Opens the board, and throws if the settings do not fit it. */
  verify(): Promise<void> {
    return this.command(() => this.check(this.settings));
  }

  /** Applies to a running stream. A refusal changes nothing. */
  configure(changes: Unchecked<TriggerSettings>): Promise<void> {
    return this.commandEvenIfDown(async (link) => {
      const schema = triggerSchemaFor(this.inputOf({ ...this.settings, ...changes }), this.clockRate);
      const settings = parseChanges(schema, this.settings, changes);
      this.check(settings);
      const moves = kindOf(settings) !== this.kind;
      if (moves) this.vacate(link);
      const setsArmed = isRecord(changes) && 'armed' in changes;
      const armed = setsArmed ? settings.armed : settings.mode !== this.settings.mode || undefined;
      this.settings = settings;
      this.spans = spansIn({ ...this.spans, ...changes });
      this.board.triggers[this.kind] = this;
      // The worker's count and armed state may be ahead of ours, so they are not sent again without cause.
      const wasRefused = this.refusal !== undefined;
      this.refusal = undefined;
      await this.apply(link, moves || wasRefused);
      if (armed !== undefined) await this.sendArmed(link, armed);
    });
  }

  /** Resolves once a trigger would be caught, which takes as long as the samples before it. */
  async arm(): Promise<void> {
    await this.commandEvenIfDown((link) => {
      if (this.refusal) throw this.refusal;
      return this.sendArmed(link, true);
    });
    // Other commands need not wait for this. A fault ends the wait, and is reported as such.
    await this.board.connection.link?.call('awaitWatching', this.kind).catch(() => {});
  }

  disarm(): Promise<void> {
    return this.commandEvenIfDown((link) => this.sendArmed(link, false));
  }

  /** Captures now, whatever the signal does, and whether or not the trigger is armed. */
  force(): Promise<void> {
    return this.command(async (link) => {
      if (this.refusal) throw this.refusal;
      const streams = [...this.board[this.kind]];
      if (!streams.some(({ running, settings }) => running && settings.mode === 'triggered')) {
        throw new Error(
          `Nothing to trigger: no ${this.kind.toUpperCase()} stream of this session is running in triggered mode`,
        );
      }
      await link.call('forceTrigger', this.kind);
    });
  }

  hear(notice: Notice): void {
    if (notice.about !== 'disarmed' || notice.kind !== this.kind) return;
    this.armed = false;
    this.changed();
  }

  /** @internal */
  streamsChanged(): void {
    this.changed();
  }

  /** @internal */
  noteCapture(stream: StreamInfo): void {
    const { trigger, firstSample, deadTime = 0 } = stream;
    if (!trigger) return;
    const { count, source, forced, index } = trigger;
    this.count = count;
    const at = { sample: firstSample + index, timestamp: timeOfSample(stream, firstSample + index) };
    this.announce({ event: 'triggered', count, source, forced, ...at, deadTime, armed: this.armed });
  }

  /** @internal */
  noteDropped(captures: number): void {
    this.dropped += captures;
    this.announce({ event: 'dropped', captures, dropped: this.dropped });
  }

  protected restore(link: Link): void {
    try {
      const schema = triggerSchemaFor(this.inputOf(this.settings), this.clockRate);
      this.settings = parseChanges(schema, this.settings, this.spans);
      checkSourceExists(this.settings, this.inputCount);
      this.refusal = undefined;
    } catch (error) {
      const isNews = !this.refusal;
      this.refusal = toError(error);
      if (isNews) this.announce({ event: 'error', message: this.refusal.message });
      return;
    }
    link.send('setTrigger', this.kind, this.inVolts(), this.count);
    link.send('armTrigger', this.kind, this.armed);
  }

  protected async release(link: Link | undefined): Promise<void> {
    this.vacate(link);
    if (link) await realign(this.board.adc, link);
  }

  private inputOf({ source }: { source?: unknown }): Input {
    return watchedInput(source, this.board.connection.settings.inputs);
  }

  private inVolts(settings = this.settings): TriggerSettings {
    return inVolts(settings, this.inputOf(settings));
  }

  private vacate(link: Link | undefined): void {
    delete this.board.triggers[this.kind];
    link?.send('setTrigger', this.kind, undefined);
  }

  /** A change between the external source and another changes how the streams run, so they stop first. */
  private async apply(link: Link | undefined, isNew: boolean): Promise<void> {
    if (link) {
      for (const stream of this.board.adc) await stream.haltIfStale(link);
      if (isNew) this.restore(link);
      else link.send('setTrigger', this.kind, this.inVolts());
      await realign(this.board.adc, link);
    }
    this.changed();
  }

  private async sendArmed(link: Link | undefined, armed: boolean): Promise<void> {
    // After the reply, so that an earlier single capture's notice cannot undo it.
    await link?.call('armTrigger', this.kind, armed).catch(() => {});
    this.armed = armed;
    this.changed();
  }

  private check(settings: TriggerSettings): void {
    requireFeatures(this.board.connection.settings.backend, triggerNeeds(settings));
    const other = this.board.triggers[kindOf(settings)];
    if (other && other !== this) {
      throw new Error(
        `One trigger too many: ${other.name} already sets this session's ${other.kind.toUpperCase()} trigger`,
      );
    }
    if (kindOf(settings) === 'adc') return this.checkAdc(settings);
    for (const input of this.board.gpio) input.checkTrigger(settings);
  }

  private checkAdc(settings: TriggerSettings): void {
    const { connection, outputs, adc } = this.board;
    checkTriggerEdge(settings);
    checkSourceExists(settings, this.inputCount);
    for (const output of outputs) checkExternalPin(output, { name: this.name, settings });
    const channel = triggerChannel(settings);
    const range = channel === undefined ? Infinity : rangeVolts(connection.settings)[channel - 1];
    const inForce = this.inVolts(settings);
    if (Math.abs(inForce.level) >= range) {
      const input = this.inputOf(settings);
      const [low, high] = rangeInUnit([-range, range], input).map((end) => Number(end.toPrecision(6)));
      throw new SettingError(
        'level',
        settings.level,
        `between ${low} and ${high} ${input.unit}, the range of channel ${channel}`,
      );
    }
    const running = [...adc].filter((stream) => stream.running);
    if (running.length > 0) checkAdcTogether(running, inForce, this.clockRate);
    if (!connection.info) return;
    const served = [...adc].filter((stream) => stream.settings.mode === 'triggered');
    // Without a stream, only a window in samples can be judged.
    const inSamples = typeof settings.pre === 'number' && typeof settings.post === 'number';
    const typical = parse(adcStreamSchema, { mode: 'triggered' });
    const standIns = inSamples ? [{ settings: typical, decimation: typical.decimation }] : [];
    for (const stream of served.length > 0 ? served : standIns)
      checkAdcFits(stream, inForce, connection.info);
  }
}
