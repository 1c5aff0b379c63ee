import { DMA_WORD_BYTES } from '../board/registers';
import { AdcSource } from '../driver/adc/adc-source';
import { counterTolerance } from '../driver/dma/ring/stall-loss';
import type { AdcSpec } from '../driver/protocol';
import type { Conditioning, Range } from '../signal/conditioning';
import { clamp } from '../signal/units';
import { BlockRing } from './block-ring';
import type { StreamHeader } from './board-facts';
import { SampleClock } from './sample-clock';
import type { ServerClient } from './server-client';
import { softwareCalibration } from './software-calibration';

/** The gateware's loss counter stops near 2³⁰. */
const SATURATED_LOSS = 2 ** 30 - 2 ** 16;

/** The server switches the board's offsets, gains and equalizer on and off together. */
const usesBoardCalibration = ({ equalization }: Conditioning): boolean => !equalization.bypassed;

/** What a source has of its backend. */
export interface ServerBoard {
  client: ServerClient;
  ranges: Range[];
  /** Those that the board has. */
  channels: number[];
  /** Throws if the header is another board's. */
  checkStream(header: StreamHeader, decimation: number): void;
  warn(message: string): void;
  warnOfOffset(): void;
}

/** The ADC through the streaming server. The stream starts in the background, and samples come as events. */
export class ServerAdcSource extends AdcSource {
  readonly samples: BlockRing;
  readonly log: BlockRing['log'];
  readonly patienceMs = Infinity;
  readonly ticksPerClock = undefined;
  override readonly channels: number[];
  private announceSampling = (): void => {};
  readonly sampling = new Promise<void>((resolve) => (this.announceSampling = resolve));
  private readonly clock: SampleClock;
  private corrections: ReturnType<typeof softwareCalibration>[] = [];

  constructor(
    private readonly board: ServerBoard,
    spec: AdcSpec,
    conditioning: Conditioning,
  ) {
    super(spec, conditioning);
    this.channels = board.channels;
    this.samples = new BlockRing(spec.hardware.resolution / 8, board.channels.length);
    this.log = this.samples.log;
    this.clock = new SampleClock(this.sampleRate, (message) => board.warn(message));
    this.correctWith(conditioning);
    this.start(conditioning);
  }

  get reached(): number {
    return this.log.next > 0 ? this.timeOf(this.log.next) : Infinity;
  }

  timeOf(index: number): number {
    return this.clock.timeOf(index);
  }

  /** Kept near what has arrived, or a command would wait for as long as a slow link is behind. */
  position(): number {
    const { next } = this.log;
    const furthest = next + 2 * this.samples.slotSamples + Math.ceil(this.sampleRate);
    return clamp(this.clock.position(), next, furthest);
  }

  poll(): void {}

  forgetBefore(index: number): void {
    this.samples.forgetBefore(index);
  }

  close(): void {
    this.board.client.stop();
  }

  protected apply(conditioning: Conditioning): { from: number; settled: number } {
    this.correctWith(conditioning);
    if (usesBoardCalibration(conditioning) !== usesBoardCalibration(this.conditioning))
      this.start(conditioning);
    return { from: this.log.next, settled: this.log.next };
  }

  /** The counter has stopped short. Only a new start ties the samples to the clock again. */
  private measureSaturatedLoss(): void {
    this.clock.believeClock();
    if (this.clock.position() > this.log.next) this.start(this.conditioning);
  }

  private correctWith({ calibration }: Conditioning): void {
    const { resolution } = this.spec.hardware;
    this.corrections = this.channels.map((channel) =>
      softwareCalibration(calibration.channels[channel - 1], resolution),
    );
  }

  private start(conditioning: Conditioning): void {
    const { samples: ring, log, clock, board } = this;
    const { decimation, resolution, clockRate } = this.spec.hardware;
    const boardCalibration = usesBoardCalibration(conditioning);
    const starting = (roundTripMs: number): void => {
      // Only the clock knows how long a restart took.
      if (clock.position() > 0)
        log.lose({ samples: Math.max(1, clock.position() - log.next), inexact: true });
      clock.start(roundTripMs);
      this.announceSampling();
      if (!boardCalibration && !board.client.isUnspoilt) board.warnOfOffset();
    };
    const tolerance = counterTolerance(DMA_WORD_BYTES / (resolution / 8), decimation);
    board.client.start(
      { decimation, resolution, clockRate, ranges: board.ranges, boardCalibration },
      {
        prepared: ({ bytesPerChannel }) => ring.divide(bytesPerChannel),
        starting,
        described: (header) => board.checkStream(header, decimation),
        room: (channel) => ring.room(channel),
        arrived: () => clock.observe(log.next + ring.slotSamples),
        confirmed: (lostAfter) => {
          this.corrections.forEach((correct, i) => correct?.(ring.filling(i + 1)));
          ring.publish();
          log.lose({ samples: lostAfter, inexact: lostAfter >= SATURATED_LOSS, tolerance });
          if (lostAfter >= SATURATED_LOSS) this.measureSaturatedLoss();
        },
      },
    );
  }
}
