import type { NodeAPI } from 'node-red';
import type { StreamInfo } from '../../src';
import { Measurer, type Measurement } from '../../src/analysis/measurer';
import { noSignalAfter } from '../../src/analysis/no-signal';
import type { SpectrumFigures } from '../../src/analysis/spectrum-meter';
import { measureSchema } from '../../src/settings/measure';
import { parse } from '../../src/settings/parse';
import { FollowedStreams, type Consumer } from '../shared/followed-streams';
import { runsHere } from '../shared/quiet-lines';
import { registerNode, type Message } from '../shared/register';
import { leadsToMqtt, wiresOf } from '../shared/wiring';

const hasBandProblem = (figures: unknown): boolean =>
  (figures as SpectrumFigures).bands?.some(({ problem }) => problem !== undefined) ?? false;

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-measure', (context) => {
    const { node, config, status } = context;
    const settings = parse(measureSchema, config);
    let windows = 0;
    let latest: Measurement | undefined;

    const show = (): void =>
      status.update(() => {
        const troubles = [
          streams.silence,
          latest?.gap && 'gap',
          Object.values(latest ?? {}).some(hasBandProblem) && 'band not resolved',
        ].filter(Boolean);
        const text = [`${windows} measured`, ...troubles].join(', ');
        return {
          fill: troubles.length > 0 ? 'yellow' : 'green',
          shape: streams.silence ? 'ring' : 'dot',
          text,
        };
      });

    function measuring(givenTopic: Message['topic']): Consumer {
      const measurer = new Measurer(settings);
      let last: Measurement | undefined;
      const message = (payload: Measurement, { board }: StreamInfo, port: number): Message => {
        // MQTT publishes nothing without a topic. Elsewhere one would rename a chart's series.
        const topic = givenTopic || (leadsToMqtt(RED, wiresOf(node)[port] ?? []) && 'measurement');
        return { ...(topic && { topic }), payload: board ? { ...payload, board } : payload };
      };
      return {
        edgePatience: settings.window,
        add(block) {
          for (const measurement of measurer.add(block)) {
            windows++;
            // What was sent belongs to the flow, which may change it.
            last = noSignalAfter(measurement);
            latest = measurement;
            node.send(message(measurement, block.stream, 0));
            show();
          }
        },
        silent(stream) {
          if (!last) return;
          // Edges from elsewhere say nothing while their lines are quiet, so their silence is a result too.
          if (stream.format === 'edges' && !runsHere(stream))
            node.send(message(structuredClone(last), stream, 0));
          node.send([null, message(last, stream, 1)]);
          last = undefined;
        },
      };
    }

    const streams: FollowedStreams<Consumer> = new FollowedStreams(context, measuring, show);
    return {
      actions: { measure: (msg) => streams.receive(msg) },
      defaultAction: 'measure',
      close: () => streams.close(),
    };
  });
