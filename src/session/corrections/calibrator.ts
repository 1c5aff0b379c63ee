import type { Zone } from '../../files/eeprom';
import { requireFeatures } from '../../settings/backends';
import {
  calibrateNeeds,
  calibrateSchema,
  channelCalibrationSchema,
  readMeasurement,
  readReference,
  type CalibrateSettings,
} from '../../settings/calibration';
import { readChannelChanges } from '../../settings/channel-changes';
import { existingChannels } from '../../settings/input-count';
import { parse, type Unchecked } from '../../settings/parse';
import type { SessionSettings } from '../../settings/session';
import { correctGain, correctOffset, steadyLevel, type Level } from '../../signal/calibration';
import {
  behindEqualizer,
  equalizerGains,
  manualCalibration,
  NO_CALIBRATION,
  type Calibration,
  type ChannelCalibration,
} from '../../signal/conditioning';
import { CorrectionSetter, type ConditioningOptions } from './correction-setter';
import { exportLayered, importLayered, readLayered, type LayeredFile } from './layered-file';
import type { LayeredCalibration } from '../ownership/applied-corrections';
import type { SharedBoard } from '../ownership/shared-board';

export interface CalibrationReport {
  source: string;
  revision: number;
  channels: ChannelCalibration[];
  /** Present if the board's own calibration, which this backend cannot read, comes before these values. */
  overBoard?: true;
}

/** Three stretches of whole mains periods. The decimation is prime, so that a round frequency does not alias to DC. */
const MEASUREMENT = {
  decimation: 251,
  averaging: false,
  blocks: 3,
  blockSamples: (rate: number) => rate / 10,
};

function choiceOf({ source, channels }: CalibrateSettings, session: SessionSettings): Zone | Calibration {
  requireFeatures(session.backend, calibrateNeeds({ source }));
  if (source === 'manual') return manualCalibration(source, channels);
  return source === 'none' ? NO_CALIBRATION : source;
}

/** Sets and measures each channel's offset and gain. */
export class Calibrator extends CorrectionSetter<Zone | Calibration, CalibrationReport> {
  /** The inputs that the settings have manual values for, until that has been held against the board. */
  private listed?: number;

  constructor(board: SharedBoard, settings: Unchecked<CalibrateSettings>, options: ConditioningOptions) {
    const session = board.connection.settings;
    super(board, 'calibration', choiceOf(parse(calibrateSchema, settings), session), options, {
      values: (content) => readLayered(content, session),
      source: (source) => choiceOf(parse(calibrateSchema, { source }), session),
    });
    if (Array.isArray(settings.channels)) this.listed = settings.channels.length;
    if (board.connection.link) this.restore();
  }

  /** `{channels: [{offset, gain} for each input]}`, `{channel, offset, gain}` or `{source}`. What is left out stays. */
  set(changes: unknown): Promise<CalibrationReport> {
    return this.change(() => {
      const fields = ['offset', 'gain'];
      const { source, channels } = readChannelChanges(
        changes,
        calibrateSchema.shape.source,
        fields,
        this.inputCount,
      );
      if (source !== 'manual') return this.adoptSource(source);
      const { current } = this;
      return this.keep({
        ...current,
        source,
        channels: current.channels.map((old, i) =>
          parse(channelCalibrationSchema, { ...old, ...channels[i] }, `channels[${i}]`),
        ),
        // A gain given by hand is meant for the equalizer as it is.
        equalizerGains: current.equalizerGains.map((gain, i) =>
          channels[i]?.gain === undefined ? gain : null,
        ),
      });
    });
  }

  /** With the inputs shorted, corrects the offsets. Takes `{channels}`; all by default. */
  zero(options?: unknown): Promise<CalibrationReport> {
    return this.change(() => this.measure(readMeasurement(options).channels, correctOffset));
  }

  /** With a known voltage applied, corrects the gains. Takes the volts, or `{volts, channels}`. */
  reference(options: unknown): Promise<CalibrationReport> {
    return this.change(() => {
      const { volts, channels } = readReference(options);
      return this.measure(channels, (old, level) => correctGain(old, level, volts));
    });
  }

  /** Takes what `export` gave, as an object, text or Buffer, or an EEPROM image. */
  import(content: unknown): Promise<CalibrationReport> {
    return this.change(() => {
      const imported = importLayered(content, this.existingInputs);
      return this.keep({ ...behindEqualizer(imported, this.applied.equalization), source: 'imported' });
    });
  }

  export(): Promise<LayeredFile> {
    return this.inTurn(() => exportLayered(this.current, this.existingInputs));
  }

  /** The session's settings, without the jumpers of inputs that the board lacks. */
  private get existingInputs(): SessionSettings {
    const { settings } = this.board.connection;
    return { ...settings, ranges: settings.ranges.slice(0, this.inputCount) };
  }

  private get current(): LayeredCalibration {
    return behindEqualizer(this.applied.calibration, this.applied.equalization);
  }

  protected override restore(): void {
    const { listed = Infinity, inputCount } = this;
    if (listed >= inputCount || !this.usesOwnSettings || this.source !== 'manual') return;
    this.listed = undefined;
    this.board.warn(
      `${this.name} has values for ${listed} inputs, but the board has ${inputCount}. The others are not calibrated`,
    );
  }

  protected report(): CalibrationReport {
    const { source, overBoard } = this.current;
    const channels = this.current.channels.slice(0, this.inputCount);
    const { revision } = this.applied;
    return structuredClone({ source, revision, channels, ...(overBoard && { overBoard }) });
  }

  private keep(calibration: Calibration): Promise<void> {
    return this.adopt(calibration, exportLayered(calibration, this.board.connection.settings));
  }

  private async measure(
    wanted: number[],
    correct: (old: ChannelCalibration, level: Level) => ChannelCalibration,
  ): Promise<void> {
    const channels = existingChannels(wanted, this.inputCount);
    const blocks = await this.sample({ ...MEASUREMENT, channels });
    if (blocks.some(({ stream }) => stream.revision !== this.applied.revision)) {
      throw new Error('The equalizer changed during the measurement. Measure again');
    }
    const { current } = this;
    const filterGains = equalizerGains(this.applied.equalization);
    await this.keep({
      ...current,
      source: 'measured',
      channels: current.channels.map((old, i) =>
        channels.includes(i + 1) ? correct(old, steadyLevel(blocks, i + 1)) : old,
      ),
      equalizerGains: current.equalizerGains.map((gain, i) => gain ?? (filterGains[i] || null)),
    });
  }
}
