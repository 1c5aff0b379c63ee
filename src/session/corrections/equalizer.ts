import { equalizerFile, readEqualizerFile } from '../../files/calibration-file';
import type { Zone } from '../../files/eeprom';
import { requireFeatures } from '../../settings/backends';
import { readMeasurement } from '../../settings/calibration';
import { readChannelChanges } from '../../settings/channel-changes';
import {
  COEFFICIENT_NAMES,
  coefficientsFieldAt,
  CORNER_NAMES,
  equalizerSchema,
  equalizerSchemaAt,
  type EqualizerSettings,
} from '../../settings/equalizer';
import { toError } from '../../settings/errors';
import { parse, type Unchecked } from '../../settings/parse';
import { channelSamples, type SampleBlock } from '../../block/block';
import { BYPASS, type Equalization } from '../../signal/conditioning';
import { dcGain, toCorners, type Coefficients, type Corners } from '../../signal/equalizer';
import { fitTail, type Fit } from '../../signal/equalizer-fit';
import { response, type Response } from '../../signal/equalizer-response';
import { CorrectionSetter, type ConditioningOptions } from './correction-setter';
import type { SharedBoard } from '../ownership/shared-board';

export interface EqualizerReport {
  source: string;
  bypassed: boolean;
  revision: number;
  channels: Coefficients[];
  corners: Corners[];
}

export type FitResult = { channel: number } & (Omit<Fit, 'coefficients'> | { skipped: string });

const FIT_CAPTURE = { decimation: 16, averaging: true, blocks: 1, blockSamples: () => 65536 };

function choiceOf({ source, channels }: EqualizerSettings): Zone | Equalization {
  if (source === 'manual') return { source, channels, bypassed: false };
  return source === 'bypass' ? BYPASS : source;
}

/** Sets each channel's equalizer, and fits it to a square wave. */
export class Equalizer extends CorrectionSetter<Zone | Equalization, EqualizerReport> {
  constructor(board: SharedBoard, settings: Unchecked<EqualizerSettings>, options: ConditioningOptions) {
    requireFeatures(board.connection.settings.backend, ['equalizer']);
    const schema = equalizerSchemaAt(board.connection.clockRate);
    super(board, 'equalization', choiceOf(parse(schema, settings)), options, {
      values: readEqualizerFile,
      source: (source) => choiceOf(parse(equalizerSchema, { source })),
    });
  }

  /** `{channels: [four]}`, `{channel, …}` or `{source}`, with coefficients or corners. What is left out stays. */
  set(changes: unknown): Promise<EqualizerReport> {
    return this.change(() => {
      const fields = [...COEFFICIENT_NAMES, ...CORNER_NAMES];
      const { source, channels } = readChannelChanges(changes, equalizerSchema.shape.source, fields);
      if (source !== 'manual') return this.adoptSource(source);
      const merged = this.applied.equalization.channels.map((old, i) => {
        const inCorners = CORNER_NAMES.some((name) => channels[i]?.[name] !== undefined);
        const base = inCorners ? toCorners(old, this.clockRate) : old;
        return parse(coefficientsFieldAt(this.clockRate), { ...base, ...channels[i] }, `channels[${i}]`);
      });
      return this.keep(source, merged);
    });
  }

  /** Adds each channel's frequency and step response. */
  response(): Promise<EqualizerReport & { response: Response[] }> {
    return this.inTurn(() => ({
      ...this.report(),
      response: this.applied.equalization.channels.map((filter) => response(filter, this.clockRate)),
    }));
  }

  /** Flattens the square wave in `block`, or in a capture of its own. Channels without one stay as they are. */
  fit(options?: unknown, block?: SampleBlock): Promise<EqualizerReport & { fit: FitResult[] }> {
    return this.inTurn(async () => {
      const { channels } = readMeasurement(options);
      const capture = block ?? (await this.sample({ ...FIT_CAPTURE, channels }))[0];
      const { equalization, revision } = this.applied;
      if ((capture.stream.revision ?? revision) !== revision) {
        throw new Error('The capture predates the present calibration or equalizer. Fit a newer one');
      }
      const fitted = [...equalization.channels];
      const fit = capture.stream.channels.flatMap((channel, position): FitResult[] => {
        if (!channels.includes(channel)) return [];
        try {
          const samples = channelSamples(capture, position).subarray(capture.stream.unsettled);
          const { coefficients, ...found } = fitTail(
            samples,
            capture.stream,
            position,
            fitted[channel - 1],
            this.clockRate,
          );
          fitted[channel - 1] = coefficients;
          return [{ channel, ...found }];
        } catch (error) {
          return [{ channel, skipped: toError(error).message }];
        }
      });
      const reasons = fit.flatMap((result) =>
        'skipped' in result ? [`channel ${result.channel} ${result.skipped}`] : [],
      );
      if (reasons.length === fit.length)
        throw new Error(`Nothing to fit: ${reasons.join('; ') || 'no such channel in the block'}`);
      await this.keep('fitted', fitted);
      return { ...this.report(), fit };
    });
  }

  private async keep(source: string, channels: Coefficients[]): Promise<void> {
    const equalization: Equalization = { source, channels, bypassed: false };
    await this.adopt(equalization, equalizerFile(equalization));
    const blocked = channels.findIndex((filter) => dcGain(filter) === 0);
    if (blocked >= 0)
      this.board.warn(
        `The equalizer of channel ${blocked + 1} now blocks DC and low frequencies, since its bb is 0`,
      );
  }

  protected report(): EqualizerReport {
    const { equalization, revision } = this.applied;
    const corners = equalization.channels.map((filter) => toCorners(filter, this.clockRate));
    return structuredClone({ ...equalization, revision, corners });
  }
}
