// Plays a recording over and over as one stream, whose indexes, times and trigger counts go on rising.
import { endOfBlock, timeOfSample, type SampleBlock, type StreamInfo } from '../block/block';
import type { Recording } from './recording';

/** Between a file's last capture and its first again, so that one short capture does not come at megahertz. */
const CAPTURE_PAUSE_SECONDS = 0.1;

/** `again` is asked at each end. Returns the number of samples that are missing after the last block. */
export async function* passesOf(
  recording: Recording,
  again: () => boolean,
): AsyncGenerator<SampleBlock, number> {
  let last: StreamInfo | undefined;
  let lostAfter = 0;
  do {
    const blocks = recording.blocks();
    let shift: { samples: number; milliseconds: number; count: number } | undefined;
    try {
      let next = await blocks.next();
      while (!next.done) {
        const { stream } = next.value;
        if (!shift && last) {
          const pause = last.trigger ? Math.ceil(CAPTURE_PAUSE_SECONDS * stream.sampleRate) : lostAfter;
          const resumeAt = endOfBlock(last) + pause;
          shift = {
            samples: resumeAt - stream.firstSample,
            milliseconds: timeOfSample(last, resumeAt) - stream.timestamp,
            count: (last.trigger?.count ?? 0) + 1 - (stream.trigger?.count ?? 1),
          };
          // What was lost before the file is not lost again.
          stream.lostBefore = lostAfter;
          delete stream.lostInexact;
        }
        shift ??= { samples: 0, milliseconds: 0, count: 0 };
        stream.firstSample += shift.samples;
        stream.timestamp += shift.milliseconds;
        if (stream.trigger) stream.trigger.count += shift.count;
        // The flow may change what it is sent.
        last = { ...stream, trigger: stream.trigger && { ...stream.trigger } };
        yield next.value;
        next = await blocks.next();
      }
      lostAfter = next.value;
    } finally {
      await blocks.return(0);
    }
  } while (again());
  return lostAfter;
}
