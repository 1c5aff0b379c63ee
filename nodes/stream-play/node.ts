import { basename } from 'node:path';
import type { Node, NodeAPI, NodeStatus } from 'node-red';
import { Player, type PlayerStatus } from '../../src/play/player';
import { isBlank, isRecord } from '../../src/settings/fields';
import { withPrefix } from '../../src/signal/units';
import { eventMessage, replyTo } from '../shared/events';
import { markSource } from '../host/handover';
import { registerNode, type Message } from '../shared/register';
import { errorStatus } from '../shared/status';
import { StreamOutput } from '../shared/stream-output';
import { FlowIntake } from './flow-intake';

const WARNINGS: Record<string, string> = {
  range: 'set the range',
  rate: "file's own rate",
  channels: 'first 4 channels',
  'cut-short': 'cut short',
  'unmarked-loss': 'loss not marked',
};

function describe(status: PlayerStatus, stalled?: string): NodeStatus {
  const { state, fault, reason, filename, seconds, lost, behind, warnings } = status;
  if (fault) return errorStatus(fault);
  if (filename === undefined) return { fill: 'grey', shape: 'ring', text: 'stopped' };
  const isPlaying = state === 'playing';
  const troubles = [
    lost > 0 && `${withPrefix(lost, 'S', 3)} lost`,
    isPlaying && behind && 'slowed by the flow',
    ...Object.keys(warnings).map((code) => WARNINGS[code] ?? code),
  ].filter(Boolean);
  const rest = reason === 'end' ? 'ended' : 'stopped';
  const doing = isPlaying ? basename(filename).slice(0, 32) : rest;
  const time = seconds < 1 ? withPrefix(seconds, 's', 2) : `${seconds.toFixed(1)} s`;
  const text = [stalled ? `stalled, ${stalled}` : doing, time, ...troubles].join(', ');
  if (stalled) return { fill: 'red', shape: 'ring', text };
  return {
    fill: troubles.length > 0 ? 'yellow' : isPlaying ? 'green' : 'grey',
    shape: isPlaying ? 'dot' : 'ring',
    text,
  };
}

/** Only a message that says `start` has settings as its payload. Others come from an inject node or a recorder. */
function changesIn({ action, payload, filename, stream }: Message, hasFile: boolean): object {
  const isCommand = !isBlank(action);
  if (!isCommand && stream !== undefined)
    throw new Error('A block came back with no msg.action. Set that to ack, or to start');
  const namesFile = typeof payload === 'string' && !isBlank(payload) && (isCommand || !hasFile);
  return {
    ...(isCommand && isRecord(payload) && !('event' in payload) && payload),
    ...(namesFile && { filename: payload }),
    ...(!isBlank(filename) && { filename }),
  };
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-play', ({ node, config, status, report }) => {
    const unpaced = ({ type, name, id }: Node): void => {
      const message = `${type} ${name || id} never says that it is done with a block, so playing does not wait for it`;
      node.warn(message);
      node.send([null, eventMessage({ event: 'warning', code: 'unpaced', message })]);
    };
    const intake: FlowIntake = new FlowIntake(RED, { moved: () => player.wake(), unpaced });
    const player = new Player(config, { directory: RED.settings.userDir, intake });
    const current = (): NodeStatus => describe(player.status(), output.stalled);
    const output: StreamOutput = new StreamOutput(node, player, () => status.show(current()));
    markSource(node, (redeploy) => output.redeployed(redeploy));
    player.on('block', (block) => {
      const { topic } = player;
      const msg = { ...block, ...(topic && { topic }), _msgid: intake.nextMessageId() };
      output.block(block, { count: 1, at: () => ({ msg }) });
      status.update(current);
    });
    player.on('event', (event) => {
      if (event.event === 'start') intake.watch();
      if (event.event === 'stop') intake.unwatch();
      if (event.event === 'error') report(event.message);
      output.event(event);
      if (event.event !== 'gap' && event.event !== 'loop') status.show(current());
    });
    const stop = (): Promise<void> => player.stop().then(() => output.flushed());
    return {
      actions: {
        start: (msg) => player.start(changesIn(msg, !isBlank(config.filename))),
        stop,
        configure: (msg) => player.configure(msg.payload as object),
        status: (msg, send) => {
          const payload = { event: 'status', ...player.status(), stalled: output.stalled !== undefined };
          send([null, replyTo(msg, eventMessage(payload))]);
        },
        ack: (msg) => output.acknowledge(msg),
      },
      defaultAction: 'start',
      started: () => (player.settings.autostart ? player.start() : status.show(current())),
      close: stop,
    };
  });
