// Quiet GPIO lines send no messages. So that measurements and traces move on all the same, a stream node
// tells the nodes of this process, past the wires, how far its lines have been quiet.
import type { Block, EdgeBlock, StreamInfo } from '../../src';
import { endOfBlock, isEdgeBlock, timeOfSample } from '../../src/block/block';

/** The streams of edges that run in this process, by run. */
const running = new Map<number, StreamInfo>();
const listeners = new Set<(quiet: StreamInfo) => void>();

/** Another process numbers its runs alike, but does not begin them in the same second at the same rate. */
const isSameRun = (a: StreamInfo, b: StreamInfo): boolean =>
  a.run === b.run &&
  a.sampleRate === b.sampleRate &&
  Math.abs(timeOfSample(a, b.firstSample) - b.timestamp) < 1000;

/** `quiet` describes the list that the stream will send next, as far as it has got without an edge. */
export function announceQuiet(quiet: StreamInfo): void {
  running.set(quiet.run, quiet);
  for (const listener of listeners) listener(quiet);
}

export function announceEdges(stream: StreamInfo): void {
  running.set(stream.run, { ...stream });
}

export function announceEnd(run: number): void {
  running.delete(run);
}

/** Returns a way to stop listening. */
export function onQuiet(listener: (quiet: StreamInfo) => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function runsHere(stream: StreamInfo): boolean {
  const local = running.get(stream.run);
  return local !== undefined && isSameRun(stream, local);
}

/** Merges one stream's blocks with the news of its quiet, so that no sample comes twice. */
export class QuietFollower {
  /** The last block that came by wire. */
  last?: StreamInfo;
  private reached = 0;

  /** `block`, less what has been passed on as quiet. */
  take(block: Block): Block {
    const { stream } = block;
    const overlaps = isEdgeBlock(block) && this.comesNext(stream);
    const from = overlaps ? Math.min(this.reached, block.payload[0]?.sample ?? endOfBlock(stream)) : 0;
    this.last = stream;
    this.reached = endOfBlock(stream);
    return overlaps && from > stream.firstSample
      ? { ...block, stream: startingAt(block.stream, from) }
      : block;
  }

  /** An empty list for what is new in `quiet`, if that follows on the last block that came here. */
  advance(quiet: StreamInfo): EdgeBlock | undefined {
    const { last, reached } = this;
    if (!last || !this.comesNext(quiet) || endOfBlock(quiet) <= reached) return undefined;
    const { firstSample, samples, timestamp, initial } = quiet;
    const stream = { ...last, format: 'edges' as const, firstSample, samples, timestamp, initial };
    this.reached = endOfBlock(quiet);
    return { payload: [], stream: startingAt(stream, reached) };
  }

  private comesNext(stream: StreamInfo): boolean {
    const { last } = this;
    return last?.format === 'edges' && isSameRun(last, stream) && stream.firstSample === endOfBlock(last);
  }
}

function startingAt<Info extends StreamInfo>(stream: Info, firstSample: number): Info {
  const samples = endOfBlock(stream) - firstSample;
  return { ...stream, firstSample, samples, lostBefore: 0, timestamp: timeOfSample(stream, firstSample) };
}
