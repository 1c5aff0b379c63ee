import type { NodeAPI } from 'node-red';
import type { StreamInfo } from '../../src';
import type { Measurement } from '../../src/measure/figures';
import { noSignalAfter } from '../../src/measure/no-signal';
import { BackgroundMeasurer } from '../../src/measure/thread/background-measurer';
import { valuesOf } from '../../src/measure/values';
import { figuresToSend, readMeasureSettings } from '../../src/settings/measure';
import { FollowedStreams, type Consumer } from '../shared/followed-streams';
import { runsHere } from '../shared/quiet-lines';
import { registerNode, type Message } from '../shared/register';
import { leadsToMqtt, wiresOf } from '../host/wiring';
import { headline, troublesOf } from './status';

/** How long the status goes on saying that samples were skipped. */
const OVERLOAD_SHOWN_MS = 10_000;

interface Measuring extends Consumer {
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

    function sendObject(
      payload: Measurement,
      { board }: StreamInfo,
      given: Message['topic'],
      port: number,
    ): void {
      // MQTT publishes nothing without a topic. Elsewhere one would rename a chart's series.
      const topic = given || (leadsToMqtt(RED, wiresOf(node)[port] ?? []) && 'measurement');
      const message = { ...(topic && { topic }), payload: board ? { ...payload, board } : payload };
      node.send(port === 0 ? message : [null, message]);
    }

    /** Only numbers leave the first output. */
    function sendValues(
      measurement: Measurement,
      { board }: StreamInfo,
      _given: unknown,
      port: number,
    ): void {
      const { timestamp, gap, unsettled, silent } = measurement;
      for (const { topic, value, unit, reason } of valuesOf(measurement, figuresToSend(settings))) {
        const message = {
          topic: board ? `${board}/${topic}` : topic,
          payload: value,
          ...{ unit, timestamp, gap },
          ...(unsettled && { unsettled }),
          ...(value === null && { reason: silent ? 'No blocks arrive' : reason }),
        };
        if (port === 0 && value !== null) node.send(message);
        else if (port === 1 || !silent) node.send([null, message]);
      }
    }

    const send = settings.output === 'values' ? sendValues : sendObject;

    function measuring(topic: Message['topic']): Measuring {
      let last: Measurement | undefined;
      const measurer = new BackgroundMeasurer(settings, {
        measured(measurement, stream) {
          // What was sent belongs to the flow, which may change it.
          last = noSignalAfter(measurement);
          latest = { text: headline(measurement, settings), troubles: troublesOf(measurement) };
          send(measurement, stream, topic, 0);
          show();
        },
        skipped: countSkipped,
      });
      return {
        edgePatience: settings.window,
        add: (block) => measurer.add(block),
        silent: (stream) =>
          void measurer.idle().then(() => {
            if (!last) return;
            // Edges from elsewhere say nothing while their lines are quiet, so their silence is a result too.
            if (stream.format === 'edges' && !runsHere(stream)) send(structuredClone(last), stream, topic, 0);
            send(last, stream, topic, 1);
            last = undefined;
          }),
        reset: () => measurer.reset(),
        close: () => measurer.close(),
      };
    }

    const streams: FollowedStreams<Measuring> = new FollowedStreams(context, measuring, show);
    return {
      actions: {
        measure: (msg) => streams.receive(msg),
        reset: () => streams.consumers().forEach(([, consumer]) => consumer.reset()),
      },
      defaultAction: 'measure',
      close() {
        streams.close();
        return streams.finished();
      },
    };
  });
