import { join, resolve } from 'node:path';
import type { NodeAPI } from 'node-red';
import { readBlock } from '../../src/block/read-block';
import { Recorder, type RecorderEvent } from '../../src/record/recorder';
import { Retention, type DeletedEvent } from '../../src/record/retention/retention';
import { TimedRecording, type ShortEvent } from '../../src/record/timed-recording';
import { predatesSharedFiles, recordSchema } from '../../src/settings/record';
import { isBlank, isRecord } from '../../src/settings/fields';
import { parse } from '../../src/settings/parse';
import { eventMessage } from '../shared/events';
import { registerNode, type Behaviour, type Message, type NodeContext } from '../shared/register';
import { errorStatus } from '../shared/status';
import { wiresOf } from '../host/wiring';
import { quietWriter } from './quiet-writer';
import { describe } from './status';

const READ_ONLY = 'Node-RED is read-only. No file is recorded while settings.js has readOnly: true';

/** Well within the time that Node-RED gives a node to close. */
const SLOW_CLOSE_MS = 3000;
/** Silence brings no event. */
const STATUS_MS = 500;

type NodeEvent = RecorderEvent | DeletedEvent | ShortEvent;

/** Other payloads, such as an inject node's timestamp, name nothing. */
function requestedName({ payload, filename }: Message): unknown {
  const name =
    filename ?? (isRecord(payload) ? payload.filename : typeof payload === 'string' ? payload : undefined);
  return isBlank(name) ? undefined : name;
}

function summary(event: NodeEvent): string {
  if (event.event === 'deleted') return `Deleted ${event.filename} and its sidecar, to meet ${event.reason}`;
  if (event.event === 'short')
    return `Only ${event.seconds} s of ${event.preSeconds} s before the start were in memory`;
  if (event.event === 'gap') return `Lost ${event.lost} samples, cause: ${event.cause}`;
  return `${event.complete ? 'Finished' : 'Cut off'} ${event.filename} with ${event.samples} samples`;
}

/** Sends events. Deletions, and those that a deploy or a shutdown may keep from arriving, go to the log as well. */
function announcer({ RED, node }: NodeContext): (event: NodeEvent) => void {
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
    node.send({ ...eventMessage(event), ...(event.event === 'file' && { filename: event.filename }) });
    if (event.event === 'deleted' || isCutOff()) return node.log(summary(event));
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
    settings.filePerCapture ||= predatesSharedFiles(config);
    if ((RED.settings as { readOnly?: boolean }).readOnly)
      return readOnlyBehaviour(context, settings.autostart);
    const userDir = resolve(RED.settings.userDir ?? '.');
    const directory = resolve(userDir, settings.directory);
    const stateFile = join(userDir, 'redpitaya-stream', `${node.type}-${encodeURIComponent(node.id)}.json`);
    const retention = new Retention({ ...settings, directory }, stateFile);
    const recorder = new Recorder({ ...settings, directory }, (...file) => retention.seal(...file), node.id);
    const isTimed = settings.preSeconds > 0 || settings.postSeconds > 0;
    const timed = isTimed ? new TimedRecording(recorder, settings) : undefined;
    const control = timed ?? recorder;
    const write = timed ? quietWriter(context, timed) : recorder.write.bind(recorder);
    const show = (): void => status.update(() => describe(recorder, retention, timed));
    const showing = (work: Promise<void>): Promise<void> => work.finally(show);
    const announce = announcer(context);
    const warn = (message: string): void => node.warn(message);
    recorder.on('event', announce).on('problem', report).on('event', show).on('problem', show);
    recorder.on('event', (event) => event.event === 'file' && retention.add(event.filename));
    retention.on('event', announce).on('warning', warn).on('change', show);
    timed?.on('event', announce).on('problem', report).on('warning', warn).on('ended', show);
    // A shutdown does not wait for ever, and says nothing of what it cuts off.
    const warnOfSlowClose = (): void =>
      node.warn(
        `Still writing to ${directory}, with ${recorder.waitingSamples} samples to go. ` +
          'If Node-RED exits first, they are lost and the open files are not marked complete',
      );
    const looking = setInterval(() => recorder.recording && show(), STATUS_MS).unref();
    const close = (): Promise<void> => {
      clearInterval(looking);
      const timer = setTimeout(warnOfSlowClose, SLOW_CLOSE_MS).unref();
      return control
        .stop()
        .finally(() => retention.close())
        .finally(() => clearTimeout(timer));
    };
    if (settings.autostart) void control.start();
    return {
      actions: {
        write: (msg) => showing(write(readBlock(msg), msg.topic)),
        start: (msg) => showing(control.start(requestedName(msg))),
        stop: () => showing(control.stop()),
      },
      defaultAction: 'write',
      started: () => {
        show();
        void retention.check();
      },
      close,
    };
  });
