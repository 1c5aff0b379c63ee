import { DEFAULT_REGION_BYTES, maxAdcSamples } from '../../driver/layout';
import type { AdcSpec } from '../../driver/protocol';
import { adcStreamSchema, checkAveraging, type AdcStreamSettings } from '../../settings/adc-stream';
import { parse, type Unchecked } from '../../settings/parse';
import { defaultBlockSamples } from '../../settings/stream';
import { CLOCK_HZ } from '../../signal/units';
import { checkAdcFits, checkAdcTogether, usesHardwareTrigger } from '../rules/adc-rules';
import type { SharedBoard } from '../ownership/shared-board';
import { InputStream } from './input-stream';

export class AdcStream extends InputStream<AdcStreamSettings> {
  readonly kind = 'adc';
  protected readonly schema = adcStreamSchema;

  constructor(board: SharedBoard, settings: Unchecked<AdcStreamSettings>, name: string) {
    super(board, parse(adcStreamSchema, settings), name);
    checkAveraging(this.settings);
    board.adc.add(this);
    this.join();
  }

  protected get peers(): SharedBoard['adc'] {
    return this.board.adc;
  }

  protected check(settings: AdcStreamSettings, running: boolean): void {
    const { connection, triggers } = this.board;
    checkAveraging(settings);
    if (connection.info) checkAdcFits(settings, triggers.adc?.settings, connection.info.regionBytes);
    if (running)
      checkAdcTogether([{ name: this.name, settings }, ...this.otherRunningPeers], triggers.adc?.settings);
  }

  protected spec(): AdcSpec {
    const { settings, board } = this;
    const { decimation, resolution, testPattern } = settings;
    const limit = maxAdcSamples(board.connection.info?.regionBytes ?? DEFAULT_REGION_BYTES, resolution);
    return {
      kind: 'adc',
      hardware: {
        decimation,
        // An averaged ramp would no longer prove continuity where it wraps.
        averaging: settings.averaging && !testPattern,
        resolution,
        ramp: testPattern,
        hardwareTrigger: usesHardwareTrigger(settings, board.triggers.adc?.settings),
      },
      channels: settings.channels,
      inputs: settings.channels.map((channel) => board.connection.settings.inputs[channel - 1]),
      format: settings.format,
      triggered: settings.mode === 'triggered',
      blockSamples: settings.blockSamples ?? defaultBlockSamples(CLOCK_HZ / decimation, limit),
      ackWindow: settings.ackWindow,
    };
  }
}
