import { channelSamples, isEdgeBlock, type Block, type StreamInfo } from '../block/block';
import { kernels } from './kernels';
import { pinBit, PINS, type Pin } from './pins';

/** Returns false to stop. `start` and `end` count from the block's first sample. */
type Visitor = (lines: number, start: number, end: number) => boolean | void;

export const recordedPins = (stream: StreamInfo): readonly Pin[] => stream.pins ?? PINS;

/** Visits the stretches of equal samples within [from, to) of a GPIO block, in either format. */
export function forEachRun(block: Block, from: number, to: number, visit: Visitor): void {
  let start = from;
  let going = true;
  const endRun = (lines: number, end: number): void => {
    if (going && end > start) going = visit(lines & 0xffff, start, end) !== false;
    start = Math.max(start, end);
  };
  let lines: number;
  if (isEdgeBlock(block)) {
    lines = block.stream.initial ?? 0;
    for (const { pin, level, sample } of block.payload) {
      if (sample - block.stream.firstSample >= to) break;
      endRun(lines, sample - block.stream.firstSample);
      lines = level ? lines | pinBit(pin) : lines & ~pinBit(pin);
    }
  } else {
    const { buffer, byteOffset } = channelSamples(block, 0);
    const samples = new Int16Array(buffer, byteOffset + 2 * from, to - from);
    lines = samples[0];
    kernels.scan(samples, (scanner, offset) => {
      for (let i = 0; going;) {
        i = scanner.findOutside(i, lines, lines);
        if (i >= scanner.length) return;
        endRun(lines, from + offset + i);
        lines = scanner.at(i);
      }
    });
  }
  endRun(lines, to);
}
