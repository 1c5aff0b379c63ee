import type { NodeStatus } from 'node-red';
import { isInterrupted } from '../../src/block/interruptions';
import { describeSilence, isSporadic, type SilenceWatch } from '../../src/block/silence';
import type { Recorder } from '../../src/record/recorder';
import type { Retention } from '../../src/record/retention/retention';
import type { TimedRecording } from '../../src/record/timed-recording';
import { withPrefix } from '../../src/signal/units';
import { errorStatus } from '../shared/status';

const counted = (files: number): string => `${files} ${files === 1 ? 'file' : 'files'}`;

/** Between captures or edges, a board that is gone from another process looks like one that has nothing to send. */
const WAITING_AFTER_SECONDS = 2;

function intakeOf({ intake }: Recorder): { isWriting: boolean; isWaiting?: boolean; silence?: string } {
  if (!intake) return { isWriting: false };
  const isCutOff = ({ last }: SilenceWatch): boolean => last !== undefined && isInterrupted(last);
  const isSilent = (watch: SilenceWatch): boolean => watch.isSilent || isCutOff(watch);
  const expected = intake.filter((watch) => (watch.last && !isSporadic(watch.last)) || isCutOff(watch));
  const silence = describeSilence(
    expected.map((watch) => (isSilent(watch) ? watch.secondsSinceHeard : undefined)),
  );
  const hasJustHeard = intake.some((watch) => watch.secondsSinceHeard < WAITING_AFTER_SECONDS);
  const isWriting = !expected.every(isSilent) || (!silence && hasJustHeard);
  return { isWriting, isWaiting: !isWriting && !silence, silence };
}

export function describe(recorder: Recorder, retention: Retention, timed?: TimedRecording): NodeStatus {
  const { recording, files, vanished, dropped, failure, refusal } = recorder;
  if (failure) return errorStatus(failure.message);
  if (refusal) return errorStatus(refusal.summary);
  const shortenedTo = timed?.shortenedTo;
  const { isWriting, isWaiting, silence } = intakeOf(recorder);
  const troubles = [
    silence,
    vanished > 0 && `${counted(vanished)} deleted`,
    dropped.disk > 0 && `disk too slow, ${withPrefix(dropped.disk, 'S', 3)} lost`,
    dropped.flow > 0 && `flow too busy, ${withPrefix(dropped.flow, 'S', 3)} lost`,
    shortenedTo !== undefined && `only ${shortenedTo} s fit in memory`,
    retention.lowOnSpace && 'disk nearly full',
  ].filter(Boolean);
  const parts = [
    isWriting && 'recording',
    isWaiting && 'waiting for blocks',
    !recording && (timed ? 'waiting for start' : 'stopped'),
    files > 0 && counted(files),
    retention.deleted > 0 && `${retention.deleted} old removed`,
    ...troubles,
  ];
  const fill = troubles.length > 0 ? 'yellow' : isWriting ? 'green' : 'grey';
  return { fill, shape: isWriting ? 'dot' : 'ring', text: parts.filter(Boolean).join(', ') };
}
