import { EventEmitter } from 'node:events';
import type { BoardFault } from '../board/fault';
import type { BoardInfo } from '../driver/protocol';
import { connectorFor } from '../link/connector';
import type { AdcStreamSettings } from '../settings/adc-stream';
import { checkAddress } from '../settings/address';
import type { CalibrateSettings } from '../settings/calibration';
import type { EqualizerSettings } from '../settings/equalizer';
import type { GpioInputSettings, GpioOutputSettings } from '../settings/gpio';
import { parse, type Unchecked } from '../settings/parse';
import { noticesTo } from '../settings/passed-over';
import { sessionSchema, type SessionSettings } from '../settings/session';
import type { TriggerSettings } from '../settings/trigger';
import { AdcStream } from './streams/adc-stream';
import { Calibrator } from './corrections/calibrator';
import { AppliedCorrections } from './ownership/applied-corrections';
import type { ConditioningOptions } from './corrections/correction-setter';
import { Connection, type Member } from './ownership/connection';
import type { SharedBoard } from './ownership/shared-board';
import { Equalizer } from './corrections/equalizer';
import { GpioInput } from './streams/gpio-input';
import { GpioOutput } from './output/gpio-output';
import { SimulatorControl } from './simulator-control';
import { Trigger } from './trigger/trigger';

/**
 * The one owner of a board. It opens the board when a part first needs it, and lets go when the last part
 * closes. The `name` of a part is what error messages call it.
 */
export class Session extends EventEmitter<{ warning: [string]; fault: [BoardFault] }> {
  readonly settings: SessionSettings;
  private readonly board: SharedBoard;
  private readonly keeper: Member = { resume: () => {}, interrupt: () => {}, hear: () => {} };
  // A turn later, so that a listener that is added after the constructor hears of its settings.
  private readonly noticing = noticesTo((message) => process.nextTick(() => this.emit('warning', message)));
  private closed = false;

  constructor(settings: Unchecked<SessionSettings> = {}) {
    super();
    this.settings = this.noticing(() => parse(sessionSchema, settings));
    checkAddress(this.settings);
    const warn = (message: string): void => void this.emit('warning', message);
    let warned = new Set<string>();
    const corrections = new AppliedCorrections(this.settings, warn);
    const connection = new Connection(this.settings, connectorFor(this.settings.backend), {
      opened: (link, { eeprom, warnings }) => {
        for (const warning of warnings) if (!warned.has(warning)) warn(warning);
        warned = new Set(warnings);
        corrections.opened(link, eeprom);
      },
      warn,
      failed: (fault) => this.emit('fault', fault),
    });
    this.board = {
      connection,
      corrections,
      adc: new Set(),
      gpio: new Set(),
      outputs: new Set(),
      triggers: {},
      correctedBy: {},
      parts: new Set(),
      warn,
      noticing: this.noticing,
    };
  }

  /** Throws with a real board. A remote one must have been opened, so that it is known to be simulated. */
  get simulator(): SimulatorControl {
    if (!this.board.connection.simulated)
      throw new Error('This session runs on a board, not on the simulator');
    return new SimulatorControl(this.board);
  }

  /** Opens the board now, and keeps it open until `close`. */
  async open(): Promise<BoardInfo> {
    this.usable.connection.join(this.keeper);
    return this.board.connection.use((_link, info) => info);
  }

  adcStream(settings: Unchecked<AdcStreamSettings> = {}, name = 'an ADC stream'): AdcStream {
    return this.noticing(() => new AdcStream(this.usable, settings, name));
  }

  gpioInput(settings: Unchecked<GpioInputSettings> = {}, name = 'a GPIO input'): GpioInput {
    return this.noticing(() => new GpioInput(this.usable, settings, name));
  }

  gpioOutput(settings: Unchecked<GpioOutputSettings>, name = 'a GPIO output'): GpioOutput {
    return this.noticing(() => new GpioOutput(this.usable, settings, name));
  }

  trigger(settings: Unchecked<TriggerSettings> = {}, name = 'a trigger'): Trigger {
    return this.noticing(() => new Trigger(this.usable, settings, name));
  }

  calibrator(
    settings: Unchecked<CalibrateSettings> = {},
    options: Partial<ConditioningOptions> = {},
  ): Calibrator {
    return this.noticing(() => new Calibrator(this.usable, settings, { name: 'a calibrator', ...options }));
  }

  equalizer(
    settings: Unchecked<EqualizerSettings> = {},
    options: Partial<ConditioningOptions> = {},
  ): Equalizer {
    return this.noticing(() => new Equalizer(this.usable, settings, { name: 'an equalizer', ...options }));
  }

  /** Leaves the hardware unattended for a while, to provoke loss on purpose. */
  stall(milliseconds: number): Promise<void> {
    return this.board.connection.use((link) => link.call('stall', milliseconds));
  }

  /** The timestamp counter's ticks per clock, measured on a running ADC stream; undefined without one. */
  ticksPerClock(): Promise<number | undefined> {
    return this.board.connection.use((link) => link.call('ticksPerClock'));
  }

  /** Lets go of the board while `work` runs. Streams stop, and start again with a new run. */
  lend<T>(reason: string, work: () => Promise<T>): Promise<T> {
    return this.board.connection.lend(reason, work);
  }

  /** Closes all parts. Resolves when the board is free. */
  async close(): Promise<void> {
    const { connection, parts, adc, gpio } = this.board;
    this.closed = true;
    // Streams go first, so that none is restarted, or sends a block, under settings that are being withdrawn.
    await Promise.all([...adc, ...gpio, ...parts].map((part) => part.close()));
    await connection.urgently(() => connection.leave(this.keeper));
  }

  private get usable(): SharedBoard {
    if (this.closed) throw new Error('The session is closed');
    return this.board;
  }
}
