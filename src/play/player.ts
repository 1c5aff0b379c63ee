import { EventEmitter } from 'node:events';
import { resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { SettingError, toError } from '../settings/errors';
import { parse, parseChanges, type Unchecked } from '../settings/parse';
import { playSchema, readingSchema, type PlaySettings } from '../settings/play';
import { endOfBlock, type SampleBlock, type StreamInfo } from '../block/block';
import { Serial } from '../util/serial';
import { Pace } from './pace';
import { passesOf } from './passes';
import { Recording } from './recording';

/** Samples of each channel, since the start. */
interface Totals {
  delivered: number;
  lost: number;
  captures: number;
  passes: number;
}

type Reason = 'end' | 'stopped' | 'error';

export type PlayerEvent =
  | {
      event: 'start';
      run: number;
      filename: string;
      format: string;
      channels: number[];
      sampleRate: number;
      timestamp: number;
    }
  | { event: 'gap'; run: number; cause: 'recording'; lost: number; firstSample: number }
  | { event: 'loop'; run: number; passes: number }
  | { event: 'warning'; code: string; message: string }
  | { event: 'error'; message: string }
  | ({ event: 'stop'; run?: number; filename: string; reason: Reason } & Totals);

export interface PlayerStatus extends Totals {
  state: 'playing' | 'stopped';
  filename?: string;
  sampleRate?: number;
  /** Of the recording, over all passes. */
  seconds: number;
  /** The flow is too slow for the speed. */
  behind: boolean;
  /** By their codes. */
  warnings: Record<string, string>;
  reason?: Reason;
  fault?: string;
  settings: PlaySettings;
}

/** Whatever takes the blocks. It calls the player's `wake` when either of these may have changed. */
export interface Intake {
  isFull: boolean;
  isEmpty: boolean;
}

/** From one `start` to its `stop`. */
interface Playback {
  totals: Totals;
  settings: PlaySettings;
  recording?: Recording;
  pace: Pace;
  told: Set<string>;
  seconds: number;
  unacknowledged: Set<number>;
  stopping?: boolean;
  reason?: Reason;
  fault?: string;
}

function newPlayback(settings: PlaySettings, recording?: Recording): Playback {
  const totals = { delivered: 0, lost: 0, captures: 0, passes: 0 };
  return {
    totals,
    settings,
    recording,
    pace: new Pace(),
    told: new Set(),
    seconds: 0,
    unacknowledged: new Set(),
  };
}

/** Sends a recording's blocks at their own pace, and never faster than they are taken. */
export class Player extends EventEmitter<{ block: [SampleBlock]; event: [PlayerEvent] }> {
  private configured: PlaySettings;
  private playback: Playback;
  private finished?: Promise<void>;
  private paused = false;
  private resume?: () => void;
  private readonly commands = new Serial();

  /** A relative file name lies in `directory`. */
  constructor(
    settings: Unchecked<PlaySettings> = {},
    private readonly options: { directory?: string; intake?: Intake } = {},
  ) {
    super();
    this.configured = parse(playSchema, settings);
    this.playback = newPlayback(this.configured);
  }

  /** Those of what is playing, or else of the next start. */
  get settings(): PlaySettings {
    return this.finished ? this.playback.settings : this.configured;
  }

  get simulated(): boolean {
    return this.playback.recording?.simulated ?? false;
  }

  get topic(): string | undefined {
    return this.playback.settings.topic || this.playback.recording?.topic;
  }

  get windowFull(): boolean {
    const { settings, unacknowledged } = this.playback;
    return settings.ackWindow > 0 && unacknowledged.size >= settings.ackWindow;
  }

  status(): PlayerStatus {
    const { recording, totals, seconds, reason, fault, pace } = this.playback;
    return {
      state: this.finished ? 'playing' : 'stopped',
      filename: recording?.path,
      sampleRate: recording?.description.sampleRate,
      ...totals,
      seconds,
      reason,
      fault,
      behind: pace.isBehind,
      warnings: Object.fromEntries(recording?.warnings ?? []),
      settings: structuredClone(this.settings),
    };
  }

  /** `speed` and `loop` take effect at once, and the others at the next start. */
  configure(changes: Unchecked<PlaySettings>): void {
    this.configured = parseChanges(playSchema, this.configured, changes);
    const { speed, loop } = this.configured;
    const { settings } = this.playback;
    this.playback.settings = {
      ...settings,
      ...('speed' in changes && { speed }),
      ...('loop' in changes && { loop }),
    };
    this.wake();
  }

  /** Resolves once the file is open. `changes` hold for this playing alone. One that is refused ends no other. */
  start(changes: Unchecked<PlaySettings> = {}): Promise<void> {
    return this.commands.run(async () => {
      const settings = parseChanges(playSchema, this.configured, changes);
      const recording = await this.open(settings);
      await this.end();
      this.playback = newPlayback(settings, recording);
      this.finished = nextTurn().then(() => this.play(this.playback, recording));
      const { run, path: filename, format, timestamp, description } = recording;
      const { channels, sampleRate } = description;
      this.emit('event', { event: 'start', run, filename, format, channels, sampleRate, timestamp });
    });
  }

  /** Resolves after the `stop` event. */
  stop(): Promise<void> {
    return this.commands.run(() => this.end());
  }

  acknowledge({ run, firstSample }: Pick<StreamInfo, 'run' | 'firstSample'>): void {
    if (run === this.playback.recording?.run && this.playback.unacknowledged.delete(firstSample)) this.wake();
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    if (!paused) this.wake();
  }

  wake(): void {
    this.resume?.();
  }

  private async open(settings: PlaySettings): Promise<Recording> {
    // Windows copies a path with its quotation marks.
    const name = settings.filename.trim().replace(/^"(.*)"$/, '$1');
    if (name === '')
      throw new SettingError('filename', undefined, 'set in the node, or sent as msg.filename');
    const filename = resolve(this.options.directory ?? '.', name);
    try {
      return await Recording.open(filename, parse(readingSchema, settings));
    } catch (error) {
      if (!this.finished) {
        // A flow that works through a list of files waits for a stop.
        this.playback = { ...newPlayback(settings), fault: toError(error).message };
        this.announceStop(this.playback, filename, 'error');
      }
      throw error;
    }
  }

  private async end(): Promise<void> {
    this.playback.stopping = true;
    this.wake();
    // This ends a long search for the next sample too.
    await this.playback.recording?.close();
    await this.finished;
  }

  /** Until `wake`, or for no longer than `milliseconds`. */
  private rest(milliseconds?: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = milliseconds === undefined ? undefined : setTimeout(resolve, milliseconds);
      this.resume = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  private async awaitTurn(playback: Playback, stream: StreamInfo): Promise<void> {
    await nextTurn();
    while (!playback.stopping) {
      const isHeld = this.paused || this.windowFull || this.options.intake?.isFull;
      const wait = isHeld ? undefined : playback.pace.wait(stream, playback.settings.speed);
      if (wait === 0) return;
      await this.rest(wait);
    }
  }

  private async play(playback: Playback, recording: Recording): Promise<void> {
    try {
      await this.sendBlocks(playback, recording);
    } catch (error) {
      if (!playback.stopping) playback.fault = toError(error).message;
    }
    const reason = playback.fault ? 'error' : playback.stopping ? 'stopped' : 'end';
    await recording.close();
    // So that a flow can take `stop` to mean that all has been dealt with.
    while (!playback.stopping && this.options.intake?.isEmpty === false) await this.rest();
    this.tellWarnings(playback, recording);
    if (playback.fault) this.emit('event', { event: 'error', message: playback.fault });
    this.finished = undefined;
    this.announceStop(playback, recording.path, reason);
  }

  private async sendBlocks(playback: Playback, recording: Recording): Promise<void> {
    const { run } = recording;
    const { totals } = playback;
    const tellGap = (firstSample: number, lost: number): void => {
      totals.lost += lost;
      if (lost > 0) this.emit('event', { event: 'gap', run, cause: 'recording', lost, firstSample });
    };
    const blocks = passesOf(recording, () => {
      totals.passes++;
      if (playback.settings.loop) this.emit('event', { event: 'loop', run, passes: totals.passes });
      return playback.settings.loop;
    });
    try {
      for (let origin: number | undefined, reached = 0; !playback.stopping;) {
        this.tellWarnings(playback, recording);
        const next = await blocks.next();
        if (next.done) return tellGap(reached, next.value);
        const { stream } = next.value;
        await this.awaitTurn(playback, stream);
        if (playback.stopping) return;
        tellGap(Math.max(0, stream.firstSample - stream.lostBefore), stream.lostBefore);
        origin ??= stream.firstSample;
        reached = endOfBlock(stream);
        playback.seconds = (reached - origin) / stream.sampleRate;
        totals.delivered += stream.samples;
        if (stream.trigger) totals.captures++;
        if (playback.settings.ackWindow > 0) playback.unacknowledged.add(stream.firstSample);
        this.emit('block', next.value);
      }
    } finally {
      await blocks.return(0);
    }
  }

  private tellWarnings({ told }: Playback, { warnings }: Recording): void {
    for (const [code, message] of warnings) {
      if (!told.has(code)) this.emit('event', { event: 'warning', code, message });
      told.add(code);
    }
  }

  private announceStop(playback: Playback, filename: string, reason: Reason): void {
    playback.reason = reason;
    this.emit('event', { event: 'stop', run: playback.recording?.run, filename, reason, ...playback.totals });
  }
}
