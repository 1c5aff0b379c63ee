import type { NodeAPI } from 'node-red';
import type { StreamInfo } from '../../src';
import type { Measurement } from '../../src/measure/figures';
import { noSignalAfter } from '../../src/measure/no-signal';
import { BackgroundMeasurer } from '../../src/measure/thread/background-measurer';
import { StreamTopics } from '../../src/measure/topics';
import { readMeasureSettings } from '../../src/settings/measure';
import { endCalls } from '../host/link-call';
import { FollowedStreams, type Consumer } from '../shared/followed-streams';
import { runsHere } from '../shared/quiet-lines';
import { registerNode, type Message } from '../shared/register';
import { measurementSender, type Origin } from './output';
import { SendQueue } from './send-queue';
import { headline, troublesOf } from './status';

/** How long the status goes on saying that samples were skipped. */
const OVERLOAD_SHOWN_MS = 10_000;

interface Measuring extends Consumer {
  topics: StreamTopics;
  reset(): void;
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-measure', (context) => {
    const { node, config, status } = context;
    const settings = readMeasureSettings(config);
    let latest = { text: '', troubles: [] as string[] };
    let skipped = 0;
    let skippedAt = -Infinity;

    const isOverloaded = (): boolean => performance.now() - skippedAt < OVERLOAD_SHOWN_MS;
    const show = (): void =>
      status.update(() => {
        const { silence } = streams;
        const troubles = [
          silence,
          isOverloaded() && `too slow: ${skipped} samples skipped`,
          ...latest.troubles,
        ];
        return {
          fill: troubles.some(Boolean) ? 'yellow' : 'green',
          shape: silence ? 'ring' : 'dot',
          text: [!silence && latest.text, ...troubles].filter(Boolean).join(', '),
        };
      });

    function countSkipped(samples: number): void {
      if (!isOverloaded()) {
        node.warn(
          'Samples come faster than they can be measured, so some count as lost. Lower the rate, or measure less',
        );
      }
      skipped += samples;
      skippedAt = performance.now();
      show();
    }

    const queue = new SendQueue(context);
    const send = measurementSender(context, settings, queue);

    function measuring(topic: Message['topic']): Measuring {
      let last: Measurement | undefined;
      const topics = new StreamTopics(topic, settings.streamTopic);
      const prefix = (): string => topics.prefix(streams.consumers().map(([, other]) => other.topics));
      const originOf = ({ board }: StreamInfo, cause?: Message): Origin => ({ board, topic, prefix, cause });
      const measurer = new BackgroundMeasurer(settings, countSkipped);
      return {
        topics,
        edgePatience: settings.window,
        add(block, msg) {
          topics.hear(block.stream);
          return measurer.add(block, (measurements) => {
            let isAnswered = false;
            for (const measurement of measurements) {
              // What was sent belongs to the flow, which may change it.
              last = noSignalAfter(measurement);
              latest = { text: headline(measurement, settings), troubles: troublesOf(measurement) };
              if (send(measurement, originOf(block.stream, msg), 0)) isAnswered = true;
              show();
            }
            if (msg && !isAnswered) endCalls(RED, msg);
          });
        },
        silent: (stream) =>
          void measurer.idle().then(() => {
            if (!last) return;
            // Edges from elsewhere say nothing while their lines are quiet, so their silence is a result too.
            if (stream.format === 'edges' && !runsHere(stream))
              send(structuredClone(last), originOf(stream), 0);
            send(last, originOf(stream), 1);
            last = undefined;
          }),
        reset: () => measurer.reset(),
        close: () => measurer.close(),
      };
    }

    const streams: FollowedStreams<Measuring> = new FollowedStreams(context, measuring, show);
    return {
      actions: {
        async measure(msg) {
          await streams.receive(msg);
          await queue.sent();
        },
        reset: () => streams.consumers().forEach(([, consumer]) => consumer.reset()),
      },
      defaultAction: 'measure',
      async close() {
        streams.close();
        queue.hurry();
        await streams.finished();
        await queue.sent();
        if (queue.unsent > 0)
          node.warn(
            `${queue.unsent} last messages were not sent, because the nodes after this one are too slow`,
          );
      },
    };
  });
