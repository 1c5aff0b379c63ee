import type { NodeStatus } from 'node-red';
import type { Recorder } from '../../src/record/recorder';
import type { Retention } from '../../src/record/retention/retention';
import type { TimedRecording } from '../../src/record/timed-recording';
import { withPrefix } from '../../src/signal/units';
import { errorStatus } from '../shared/status';

const counted = (files: number): string => `${files} ${files === 1 ? 'file' : 'files'}`;

export function describe(recorder: Recorder, retention: Retention, timed?: TimedRecording): NodeStatus {
  const { recording, files, vanished, dropped, failure, refusal } = recorder;
  if (failure) return errorStatus(failure.message);
  if (refusal) return errorStatus(refusal.summary);
  const shortenedTo = timed?.shortenedTo;
  const troubles = [
    vanished > 0 && `${counted(vanished)} deleted`,
    dropped.disk > 0 && `disk too slow, ${withPrefix(dropped.disk, 'S', 3)} lost`,
    dropped.flow > 0 && `flow too busy, ${withPrefix(dropped.flow, 'S', 3)} lost`,
    shortenedTo !== undefined && `only ${shortenedTo} s fit in memory`,
    retention.lowOnSpace && 'disk nearly full',
  ].filter(Boolean);
  const parts = [
    recording ? 'recording' : timed ? 'waiting for start' : 'stopped',
    files > 0 && counted(files),
    retention.deleted > 0 && `${retention.deleted} old removed`,
    ...troubles,
  ];
  const fill = troubles.length > 0 ? 'yellow' : recording ? 'green' : 'grey';
  return { fill, shape: recording ? 'dot' : 'ring', text: parts.filter(Boolean).join(', ') };
}
