import type { GpioSpec } from '../../driver/protocol';
import { requireFeatures } from '../../settings/backends';
import {
  checkGpioFormat,
  gpioInputSchema,
  needsRunLength,
  type GpioInputSettings,
} from '../../settings/gpio';
import { MAX_BLOCK_SAMPLES } from '../../settings/limits';
import { parse, type Unchecked } from '../../settings/parse';
import { defaultBlockSamples } from '../../settings/stream';
import type { TriggerSettings } from '../../settings/trigger';
import { clockedAt } from '../../signal/clock-rate';
import { pinMask } from '../../signal/pins';
import { checkAgree } from '../rules/adc-rules';
import type { SharedBoard } from '../ownership/shared-board';
import { checkBesideOutput, checkGpioTrigger } from '../rules/gpio-rules';
import { InputStream } from './input-stream';

export class GpioInput extends InputStream<GpioInputSettings> {
  readonly kind = 'gpio';
  protected readonly schema = gpioInputSchema;
  protected readonly peers = this.board.gpio;

  constructor(board: SharedBoard, settings: Unchecked<GpioInputSettings>, name: string) {
    super(board, parse(gpioInputSchema, settings), name);
    requireFeatures(board.connection.settings.backend, ['gpio']);
    checkGpioFormat(this.settings);
    this.peers.add(this);
    this.join();
  }

  /** @internal */
  checkTrigger(
    trigger: TriggerSettings | undefined,
    settings = this.settings,
    runLength = this.runLength(settings),
  ): void {
    const { info } = this.board.connection;
    if (info) checkGpioTrigger({ name: this.name, settings }, trigger, info, runLength);
  }

  protected get sampleRate(): number {
    return this.clockRate / this.settings.decimation;
  }

  protected check(settings: GpioInputSettings, running: boolean): void {
    checkGpioFormat(settings);
    this.checkTrigger(this.board.triggers.gpio?.settings, settings);
    if (!running) return;
    for (const output of this.board.outputs) checkBesideOutput({ name: this.name, settings }, output.name);
    for (const other of [...this.peers].filter((peer) => peer !== this && peer.running)) {
      const bothTriggered = settings.mode === 'triggered' && other.settings.mode === 'triggered';
      checkAgree(settings, other, bothTriggered ? ['decimation', 'invert'] : ['decimation']);
    }
  }

  protected spec(): GpioSpec {
    const { settings } = this;
    const { decimation, format } = settings;
    const blockSamples = settings.blockSamples ?? defaultBlockSamples(this.sampleRate, MAX_BLOCK_SAMPLES);
    const quietSamples = Math.ceil((settings.keepAlive * this.clockRate) / decimation);
    return {
      kind: 'gpio',
      hardware: { decimation, runLength: this.runLength(settings), ...clockedAt(this.clockRate) },
      mask: pinMask(settings.pins),
      invert: settings.invert,
      maxEdges: format === 'edges' ? settings.maxEdges : 0,
      triggered: settings.mode === 'triggered',
      blockSamples: format === 'edges' ? quietSamples || Number.MAX_SAFE_INTEGER : blockSamples,
      ackWindow: settings.ackWindow,
    };
  }

  private runLength({ pins, decimation }: GpioInputSettings): boolean {
    const others = [...this.peers].filter((peer) => peer !== this && peer.engaged);
    const recorded = pinMask([...pins, ...others.flatMap((peer) => peer.settings.pins)]);
    return needsRunLength(recorded, decimation, this.board.outputs.size > 0);
  }
}
