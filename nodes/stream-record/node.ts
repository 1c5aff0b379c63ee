import { resolve } from 'node:path';
import type { NodeAPI, NodeStatus } from 'node-red';
import { readBlock } from '../../src/formats/read-block';
import { Recorder, type RecorderEvent } from '../../src/recording/recorder';
import { recordSchema } from '../../src/settings/record';
import { isBlank, isRecord } from '../../src/settings/fields';
import { parse } from '../../src/settings/parse';
import { withPrefix } from '../../src/signal/units';
import { eventMessage } from '../shared/events';
import { registerNode, type Behaviour, type Message, type NodeContext } from '../shared/register';
import { errorStatus } from '../shared/status';
import { wiresOf } from '../shared/wiring';

const READ_ONLY = 'Node-RED is read-only. No file is recorded while settings.js has readOnly: true';

/** Well within the time that Node-RED gives a node to close. */
const SLOW_CLOSE_MS = 3000;

const counted = (files: number): string => `${files} ${files === 1 ? 'file' : 'files'}`;

function describe({ recording, files, vanished, dropped, failure, refusal }: Recorder): NodeStatus {
  if (failure) return errorStatus(failure.message);
  if (refusal) return errorStatus(refusal.summary);
  const troubles = [
    vanished > 0 && `${counted(vanished)} deleted`,
    dropped.disk > 0 && `disk too slow, ${withPrefix(dropped.disk, 'S', 3)} lost`,
    dropped.flow > 0 && `flow too busy, ${withPrefix(dropped.flow, 'S', 3)} lost`,
  ].filter(Boolean);
  const parts = [recording ? 'recording' : 'stopped', files > 0 && counted(files), ...troubles];
  const fill = troubles.length > 0 ? 'yellow' : recording ? 'green' : 'grey';
  return { fill, shape: recording ? 'dot' : 'ring', text: parts.filter(Boolean).join(', ') };
}

/** Other payloads, such as an inject node's timestamp, name nothing. */
function requestedName({ payload, filename }: Message): unknown {
  const name =
    filename ?? (isRecord(payload) ? payload.filename : typeof payload === 'string' ? payload : undefined);
  return isBlank(name) ? undefined : name;
}

function summary(event: RecorderEvent): string {
  if (event.event === 'gap') return `Lost ${event.lost} samples, cause: ${event.cause}`;
  return `${event.complete ? 'Finished' : 'Cut off'} ${event.filename} with ${event.samples} samples`;
}

/** Sends events. Those that a deploy or a shutdown may keep from arriving go to the log as well. */
function announcer({ RED, node }: NodeContext): (event: RecorderEvent) => void {
  let closing = false;
  node.on('close', () => {
    closing = true;
  });
  const isCutOff = (): boolean =>
    closing ||
    wiresOf(node)
      .flat()
      .some((id) => !RED.nodes.getNode(id));
  return (event) => {
    node.send({ ...eventMessage(event), ...('filename' in event && { filename: event.filename }) });
    if (isCutOff()) return node.log(summary(event));
    // The message is delivered in the next turn, and a deploy can come first.
    setImmediate(() => isCutOff() && node.log(summary(event)));
  };
}

/** Blocks are passed over, as while stopped, and a start is refused. */
function readOnlyBehaviour({ status }: NodeContext, autostart: boolean): Behaviour {
  const refuse = (): never => {
    throw new Error(READ_ONLY);
  };
  return {
    actions: { write: (msg) => readBlock(msg), start: refuse, stop: () => {} },
    defaultAction: 'write',
    started: () => (autostart ? refuse() : status.show(errorStatus(READ_ONLY))),
  };
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-record', (context) => {
    const { node, config, status, report } = context;
    const settings = parse(recordSchema, config);
    if ((RED.settings as { readOnly?: boolean }).readOnly)
      return readOnlyBehaviour(context, settings.autostart);
    const directory = resolve(RED.settings.userDir ?? '.', settings.directory);
    const recorder = new Recorder({ ...settings, directory });
    const show = (): void => status.update(() => describe(recorder));
    const showing = (work: Promise<void>): Promise<void> => work.finally(show);
    recorder.on('event', announcer(context)).on('problem', report);
    recorder.on('event', show).on('problem', show);
    // A shutdown does not wait for ever, and says nothing of what it cuts off.
    const warnOfSlowClose = (): void =>
      node.warn(
        `Still writing to ${directory}, with ${recorder.waitingSamples} samples to go. ` +
          'If Node-RED exits first, they are lost and the open files are not marked complete',
      );
    const close = (): Promise<void> => {
      const timer = setTimeout(warnOfSlowClose, SLOW_CLOSE_MS).unref();
      return recorder.stop().finally(() => clearTimeout(timer));
    };
    if (settings.autostart) void recorder.start();
    return {
      actions: {
        write: (msg) => showing(recorder.write(readBlock(msg), msg.topic)),
        start: (msg) => showing(recorder.start(requestedName(msg))),
        stop: () => showing(recorder.stop()),
      },
      defaultAction: 'write',
      started: show,
      close,
    };
  });
