import type { Block } from '../../src';
import type { TimedRecording } from '../../src/record/timed-recording';
import { isEdgeBlock } from '../../src/block/block';
import { ByStream } from '../../src/block/by-stream';
import { QuietFollower } from '../../src/block/quiet-follower';
import { onQuiet } from '../shared/quiet-lines';
import type { NodeContext } from '../shared/register';

/** Writes blocks, and the quiet between lists of edges, so that a file covers its time even without an edge. */
export function quietWriter({ node, report }: NodeContext, timed: TimedRecording): TimedRecording['write'] {
  const streams = new ByStream<{ follower: QuietFollower; topic: unknown }>();
  const stopListening = onQuiet((quiet) => {
    for (const { follower, topic } of streams.states) {
      const block = follower.advance(quiet);
      if (block) timed.write(block, topic).catch(report);
    }
  });
  node.on('close', () => stopListening());
  return async (block: Block, topic?: unknown) => {
    if (!isEdgeBlock(block)) return timed.write(block, topic);
    const { follower } = streams.admit(block, topic, () => ({ follower: new QuietFollower(), topic }));
    return timed.write(follower.take(block), topic);
  };
}
