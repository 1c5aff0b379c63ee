import { DEFAULT_REGION_BYTES, maxAdcSamples } from '../../driver/layout';
import type { AdcSpec } from '../../driver/protocol';
import {
  adcNeeds,
  adcStreamSchema,
  checkAdcStream,
  rateOf,
  type AdcStreamSettings,
} from '../../settings/adc-stream';
import { requireFeatures } from '../../settings/backends';
import { isRecord } from '../../settings/fields';
import { channelsWithin, existingChannels } from '../../settings/input-count';
import { parse, type Unchecked } from '../../settings/parse';
import { defaultBlockSamples } from '../../settings/stream';
import { clockedAt } from '../../signal/clock-rate';
import { CHANNELS } from '../../signal/conditioning';
import type { AdcPeer, SharedBoard } from '../ownership/shared-board';
import { decimatorFor, type Decimator } from '../rules/adc-hardware';
import { checkAdcFits, checkAdcTogether, usesHardwareTrigger } from '../rules/adc-rules';
import { InputStream, type StreamStatus } from './input-stream';

export class AdcStream extends InputStream<AdcStreamSettings> {
  readonly kind = 'adc';
  protected readonly schema = adcStreamSchema;
  protected readonly peers = this.board.adc;
  private hasToldOfFewerInputs = false;

  constructor(board: SharedBoard, settings: Unchecked<AdcStreamSettings>, name: string) {
    super(board, parse(adcStreamSchema, settings), name);
    this.checkAlone(this.settings);
    this.peers.add(this);
    this.join();
  }

  /** How the hardware runs for this stream, while it does. */
  get hardware(): AdcSpec['hardware'] | undefined {
    return (this.runningSpec as AdcSpec | undefined)?.hardware;
  }

  /** The decimation that the hardware runs at, or would. */
  get decimation(): number {
    return this.decimator(this.settings).decimation;
  }

  /** A decimation takes the place of a sample rate. */
  override configure(changes: Unchecked<AdcStreamSettings>): Promise<void> {
    const setsDecimation = isRecord(changes) && 'decimation' in changes;
    return super.configure(setsDecimation ? { sampleRate: undefined, ...changes } : changes);
  }

  override status(): StreamStatus<AdcStreamSettings> {
    const status = super.status();
    if (this.takesFewerInputs(this.settings)) status.settings.channels = this.channels;
    return status;
  }

  protected get sampleRate(): number {
    return rateOf(this.settings, this.clockRate);
  }

  protected check(settings: AdcStreamSettings, running: boolean): void {
    const { connection, triggers } = this.board;
    this.checkAlone(settings);
    const channels = existingChannels(settings.channels, this.inputCount);
    const mine = { name: this.name, settings, decimation: this.decimator(settings).decimation };
    if (connection.info) checkAdcFits(mine, triggers.adc?.settings, connection.info);
    if (running)
      checkAdcTogether(
        [mine, ...this.others.filter((peer) => peer.running)],
        triggers.adc?.settings,
        this.clockRate,
      );
    if (running && this.takesFewerInputs(settings) && !this.hasToldOfFewerInputs) {
      this.hasToldOfFewerInputs = true;
      this.board.warn(
        `The board has ${this.inputCount} inputs, so ${this.name} streams channels ${channels.join(' and ')}`,
      );
    }
  }

  protected spec(): AdcSpec {
    const { settings, board, channels } = this;
    const { resolution, testPattern, sampleRate } = settings;
    const { decimation, averaging } = this.decimator(settings);
    const limit = maxAdcSamples(board.connection.info?.regionBytes ?? DEFAULT_REGION_BYTES, resolution);
    return {
      kind: 'adc',
      hardware: {
        decimation,
        averaging,
        resolution,
        ramp: testPattern,
        hardwareTrigger: usesHardwareTrigger({ settings, decimation }, board.triggers.adc?.settings),
        ...clockedAt(this.clockRate),
      },
      sampleRate,
      channels,
      inputs: channels.map((channel) => board.connection.settings.inputs[channel - 1]),
      format: settings.format,
      triggered: settings.mode === 'triggered',
      blockSamples: settings.blockSamples ?? defaultBlockSamples(this.sampleRate, limit),
      ackWindow: settings.ackWindow,
    };
  }

  private get channels(): number[] {
    return channelsWithin(this.settings.channels, this.inputCount);
  }

  private takesFewerInputs({ channels }: AdcStreamSettings): boolean {
    return channels.length === CHANNELS.length && this.inputCount < CHANNELS.length;
  }

  private get others(): AdcPeer[] {
    return [...this.peers].filter((peer) => peer !== this);
  }

  private checkAlone(settings: AdcStreamSettings): void {
    checkAdcStream(settings, this.clockRate);
    requireFeatures(this.board.connection.settings.backend, adcNeeds(settings, this.clockRate));
  }

  /** A stream whose own rate changes starts anew in any case, so it has no claim on how the hardware runs. */
  private decimator(settings: AdcStreamSettings): Decimator {
    const running = this.runningSpec as AdcSpec | undefined;
    const kept = running?.sampleRate === settings.sampleRate ? running?.hardware : undefined;
    const { backend } = this.board.connection.settings;
    return decimatorFor(settings, this.others, { backend, clockRate: this.clockRate }, kept);
  }
}
