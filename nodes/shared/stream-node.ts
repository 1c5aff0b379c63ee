// What adc-stream-4ch and gpio-stream-in have in common.
import type { NodeStatus } from 'node-red';
import {
  isEdgeBlock,
  type AdcStream,
  type Block,
  type GpioInput,
  type Session,
  type StreamStatus,
} from '../../src';
import type { FaultEvent, StreamEvent } from '../../src/session/ownership/events';
import { toError } from '../../src/settings/errors';
import { withPrefix } from '../../src/signal/units';
import { eventMessage, replyTo } from './events';
import { markSource } from '../host/handover';
import type { Parts } from './outbox';
import { announceEdges, announceEnd, announceQuiet } from './quiet-lines';
import type { Behaviour, NodeContext } from './register';
import { errorStatus } from './status';
import { StreamOutput } from './stream-output';

function describe(status: StreamStatus<{ mode: string }>, hasTrigger: boolean, stalled?: string): NodeStatus {
  const { fault, simulated, speed, lost, dropped, interrupts } = status;
  const mark = simulated ? 'simulated' : undefined;
  if (fault) return errorStatus(fault);
  if (status.state === 'stopped')
    return { fill: 'grey', shape: 'ring', text: ['stopped', mark].filter(Boolean).join(', ') };
  const triggered = status.settings.mode === 'triggered';
  const troubles = [
    triggered && !hasTrigger && 'no trigger-config',
    status.linkStalled && 'board does not answer',
    lost > 0 && `${withPrefix(lost, 'S', 3)} lost`,
    dropped > 0 && `${dropped} dropped`,
    interrupts !== 'ok' && `interrupts ${interrupts}`,
  ].filter(Boolean);
  const parts = [
    stalled ? `stalled, ${stalled}` : withPrefix(status.sampleRate, 'S/s'),
    triggered && `${status.captures} captured`,
    ...troubles,
    mark && (speed < 1 ? `${mark}, slowed to ${speed}×` : mark),
  ];
  const fill = troubles.length > 0 || speed < 1 ? 'yellow' : simulated ? 'blue' : 'green';
  const text = parts.filter(Boolean).join(', ');
  return stalled ? { fill: 'red', shape: 'ring', text } : { fill, shape: 'dot', text };
}

/** A run's totals begin anew after a fault. The status line goes on counting. */
class LossAcrossFaults {
  lost = 0;
  private ofLastRun = 0;
  private hadFault = false;

  hear(event: StreamEvent | FaultEvent): void {
    if (event.event === 'stop') this.ofLastRun = event.lost;
    if (event.event === 'fault') this.hadFault = true;
    if (event.event !== 'start') return;
    this.lost = this.hadFault ? this.lost + this.ofLastRun : 0;
    [this.ofLastRun, this.hadFault] = [0, false];
  }
}

export const topicFor = (base: string, part: string): string => (base ? `${base}/${part}` : part);

/** The block as one message. */
export const whole = (block: Block, topic: string): Parts => ({
  count: 1,
  at: () => ({ msg: { ...block, ...(topic && { topic }) } }),
});

/** `split` turns a block into the messages of the "one message per …" option. */
export function streamBehaviour(
  { node, status, report }: NodeContext,
  session: Session,
  stream: AdcStream | GpioInput,
  split: (block: Block, topic: string) => Parts,
): Behaviour {
  const earlier = new LossAcrossFaults();
  /** Why the last start failed. It stays in view through reconnections, until a command succeeds. */
  let refusal: string | undefined;
  function current(): NodeStatus {
    const now = stream.status();
    if (refusal && now.state === 'stopped') return errorStatus(refusal);
    return describe({ ...now, lost: now.lost + earlier.lost }, stream.hasTrigger, output.stalled);
  }
  const output: StreamOutput = new StreamOutput(node, stream, () => status.show(current()));
  markSource(node, (redeploy) => output.redeployed(redeploy));
  const emitter = stream as AdcStream;
  emitter.on('change', () => status.update(current));
  // Those who hear of it take it only once they have had the edges before it.
  emitter.on('quiet', (quiet) => output.afterDelivery(() => stream.running && announceQuiet(quiet)));
  emitter.on('block', (block) => {
    if (isEdgeBlock(block)) announceEdges(block.stream);
    output.block(block, (stream.settings.split ? split : whole)(block, stream.settings.topic));
    status.update(current);
  });
  emitter.on('event', (event) => {
    earlier.hear(event);
    // Runs that end faster than the flow takes them would pile up.
    if (event.event === 'stop' && output.isEnding) output.hurry();
    output.event(event);
    if (event.event === 'stop') announceEnd(event.run);
    if (event.event === 'error') report(event.message);
    if (['start', 'stop', 'fault'].includes(event.event)) status.show(current());
  });

  async function start(): Promise<void> {
    refusal = undefined;
    try {
      await stream.start();
    } catch (error) {
      // A stream that is still engaged only waits for its board.
      if (!stream.engaged) refusal = toError(error).message;
      status.show(current());
      throw error;
    }
  }

  function forgetRefusal(): void {
    refusal = undefined;
    status.update(current);
  }

  /** The node that would be told of a last gap may be closing too, so the log is. */
  async function close(): Promise<void> {
    const lost = { samples: 0, captures: 0 };
    emitter.on('event', (event) => {
      if (event.event === 'gap') lost.samples += event.lost;
      if (event.event === 'dropped') lost.captures += event.captures;
    });
    await stream.close();
    for (const [what, count] of Object.entries(lost))
      if (count > 0) node.warn(`${count} ${what} were lost before the stream closed`);
    output.hurry();
    await output.flushed();
  }

  return {
    actions: {
      start,
      stop: () =>
        stream
          .stop()
          .then(forgetRefusal)
          .then(() => output.flushed()),
      configure: (msg) => stream.configure(msg.payload as object).then(forgetRefusal),
      status: (msg, send) => {
        const payload = { event: 'status', ...stream.status(), stalled: output.stalled !== undefined };
        send([null, replyTo(msg, eventMessage(payload))]);
      },
      ack: (msg) => output.acknowledge(msg),
      simulate: (msg) => session.simulator.stimulate(msg.payload as object),
    },
    started: () => (stream.settings.autostart ? start() : status.show(current())),
    close,
  };
}
