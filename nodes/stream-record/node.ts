import { resolve } from 'node:path';
import type { NodeAPI, NodeStatus } from 'node-red';
import { readBlock } from '../../src/formats/read-block';
import { Recorder } from '../../src/recording/recorder';
import { recordSchema } from '../../src/settings/record';
import { isBlank, isRecord } from '../../src/settings/fields';
import { parse } from '../../src/settings/parse';
import { withPrefix } from '../../src/signal/units';
import { eventMessage } from '../shared/events';
import { registerNode, type Message } from '../shared/register';
import { errorStatus } from '../shared/status';

function describe({ recording, files, dropped, failure }: Recorder): NodeStatus {
  if (failure) return errorStatus(failure.message);
  const parts = [
    recording ? 'recording' : 'stopped',
    files > 0 && `${files} ${files === 1 ? 'file' : 'files'}`,
    dropped > 0 && `disk too slow, ${withPrefix(dropped, 'S', 3)} lost`,
  ];
  const fill = dropped > 0 ? 'yellow' : recording ? 'green' : 'grey';
  return { fill, shape: recording ? 'dot' : 'ring', text: parts.filter(Boolean).join(', ') };
}

/** Other payloads, such as an inject node's timestamp, name nothing. */
function requestedName({ payload, filename }: Message): unknown {
  const name =
    filename ?? (isRecord(payload) ? payload.filename : typeof payload === 'string' ? payload : undefined);
  return isBlank(name) ? undefined : name;
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-record', ({ node, config, status }) => {
    const settings = parse(recordSchema, config);
    const recorder = new Recorder({
      ...settings,
      directory: resolve(RED.settings.userDir ?? '.', settings.directory),
    });
    const show = (): void => status.update(() => describe(recorder));
    const showing = (work: Promise<void>): Promise<void> => work.finally(show);
    recorder.on('event', (event) =>
      node.send({ ...eventMessage(event), ...('filename' in event && { filename: event.filename }) }),
    );
    if (settings.autostart) void recorder.start();
    return {
      actions: {
        write: (msg) => showing(recorder.write(readBlock(msg), msg.topic)),
        start: (msg) => showing(recorder.start(requestedName(msg))),
        stop: () => showing(recorder.stop()),
      },
      defaultAction: 'write',
      started: show,
      close: () => recorder.stop(),
    };
  });
