// What is measured within one window, for ADC and for GPIO blocks.
import type { MeasureSettings } from '../settings/measure';
import type { SampleBlock, StreamInfo } from '../signal/block';
import { forEachRun, recordedPins } from '../signal/gpio-runs';
import { endOf, pieceOf, startOf, type Piece } from '../signal/piece';
import { pinBit } from '../signal/pins';
import { ChannelMeter } from './channel-meter';
import { CycleCounter } from './cycle-counter';
import { JOIN_INTERVAL, joinSmallBlocks } from './join';
import { SpectrumMeter } from './spectrum-meter';

export interface WindowMeter {
  add(piece: Piece): void;
  figures(): Record<string, object>;
}

export interface Window {
  first: number;
  samples: number;
}

/** Blocks are held until this many samples have gathered, at places that do not depend on the block size. */
const BATCH_SAMPLES = 2 ** 19;
/** Only a stream that is mostly gaps has this many left after joining. Its batches end early. */
const MAX_BATCH_BLOCKS = 1024;

export class AdcMeter implements WindowMeter {
  private readonly channels: ChannelMeter[];
  private readonly spectra: SpectrumMeter[];
  private batch: Piece<SampleBlock>[] = [];
  private batchEnd: number;
  private joinAt = JOIN_INTERVAL;

  constructor(
    private readonly stream: StreamInfo,
    window: Window,
    settings: MeasureSettings,
  ) {
    const spectral = settings.spectrum || settings.bands.length > 0 ? stream.channels : [];
    this.channels = stream.channels.map((_, position) => new ChannelMeter(position));
    this.spectra = spectral.map(
      (_, i) => new SpectrumMeter(settings, i, { ...window, sampleRate: stream.sampleRate }),
    );
    this.batchEnd = window.first + BATCH_SAMPLES;
  }

  add(piece: Piece): void {
    const whole = piece as Piece<SampleBlock>;
    const end = endOf(whole);
    for (const spectrum of this.spectra) spectrum.add(whole);
    for (let from = startOf(whole); from < end;) {
      const part = pieceOf(whole.block, from, Math.min(end, this.batchEnd));
      if (part) this.batch.push(part);
      if (end < this.batchEnd) return this.compact();
      this.flush();
      from = Math.max(from, this.batchEnd);
      this.batchEnd += BATCH_SAMPLES;
    }
  }

  figures(): Record<string, object> {
    this.flush();
    const { channels, sampleRate } = this.stream;
    return Object.fromEntries(
      channels.map((channel, i) => [
        `ch${channel}`,
        { ...this.channels[i].figures(sampleRate), ...this.spectra[i]?.figures() },
      ]),
    );
  }

  private compact(): void {
    const { batch } = this;
    if (batch.length < this.joinAt) return;
    const [from, to] = [startOf(batch[0]), endOf(batch[batch.length - 1])];
    this.batch = joinSmallBlocks(batch.map(({ block }) => block)).flatMap(
      (block) => pieceOf(block, from, to) ?? [],
    );
    this.joinAt = this.batch.length + JOIN_INTERVAL;
    if (this.batch.length > MAX_BATCH_BLOCKS) this.flush();
  }

  private flush(): void {
    for (const channel of this.channels) channel.add(this.batch);
    this.batch = [];
    this.joinAt = JOIN_INTERVAL;
  }
}

/** The lines' levels where the last piece ended, so that an edge on a window's border is counted once. */
export interface LineMemory {
  lines: number;
  end: number;
}

export class GpioMeter implements WindowMeter {
  private readonly pins;
  private samples = 0;

  constructor(
    private readonly stream: StreamInfo,
    private readonly last: LineMemory,
  ) {
    this.pins = recordedPins(stream).map((pin) => ({
      pin,
      bit: pinBit(pin),
      rising: 0,
      falling: 0,
      high: 0,
      cycles: new CycleCounter(),
    }));
  }

  add({ block, from, to }: Piece): void {
    const { last, pins } = this;
    const { firstSample, initial } = block.stream;
    if (firstSample + from !== last.end) for (const { cycles } of pins) cycles.interrupt();
    if (from === 0 && initial !== undefined) Object.assign(last, { lines: initial, end: firstSample });
    forEachRun(block, from, to, (lines, start, end) => {
      const changed = firstSample + start === last.end ? lines ^ last.lines : 0;
      for (const line of pins) {
        if (lines & line.bit) line.high += end - start;
        if ((changed & line.bit) === 0) continue;
        line[lines & line.bit ? 'rising' : 'falling']++;
        line.cycles[lines & line.bit ? 'rise' : 'fall'](firstSample + start);
      }
      last.lines = lines;
      last.end = firstSample + end;
    });
    this.samples += to - from;
  }

  figures(): Record<string, object> {
    return Object.fromEntries(
      this.pins.map(({ pin, bit, rising, falling, high, cycles }) => {
        const frequency = cycles.period ? this.stream.sampleRate / cycles.period : null;
        const level = this.last.lines & bit ? 1 : 0;
        return [
          pin,
          {
            edges: rising + falling,
            rising,
            falling,
            frequency,
            duty: cycles.duty ?? high / this.samples,
            level,
          },
        ];
      }),
    );
  }
}
