// Quiet GPIO lines send no messages. So that measurements and traces move on all the same, a stream node
// tells the nodes of this process, past the wires, how far its lines have been quiet.
import type { StreamInfo } from '../../src';
import { isSameAcquisition } from '../../src/block/identity';

/** The streams of edges that run in this process, by run. */
const running = new Map<number, StreamInfo>();
const listeners = new Set<(quiet: StreamInfo) => void>();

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
  return local !== undefined && isSameAcquisition(stream, local);
}
