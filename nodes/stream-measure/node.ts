import type { NodeAPI } from 'node-red';
import { Measurer } from '../../src/analysis/measurer';
import type { SpectrumFigures } from '../../src/analysis/spectrum-meter';
import { readBlock } from '../../src/formats/read-block';
import { measureSchema } from '../../src/settings/measure';
import { parse } from '../../src/settings/parse';
import { ByStream } from '../../src/signal/sources';
import { registerNode, type Action } from '../shared/register';

const hasBandProblem = (figures: unknown): boolean =>
  (figures as SpectrumFigures).bands?.some(({ problem }) => problem !== undefined) ?? false;

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-measure', ({ config, status }) => {
    const settings = parse(measureSchema, config);
    const measurers = new ByStream<Measurer>();
    let windows = 0;
    const measure: Action = (msg, send) => {
      const block = readBlock(msg);
      const measurer = measurers.of(block.stream, msg.topic, () => new Measurer(settings));
      for (const payload of measurer.add(block)) {
        const { board } = block.stream;
        send({ ...(msg.topic && { topic: msg.topic }), payload: board ? { ...payload, board } : payload });
        const troubles = [
          payload.gap && 'gap',
          Object.values(payload).some(hasBandProblem) && 'band not resolved',
        ].filter(Boolean);
        const text = [`${++windows} measured`, ...troubles].join(', ');
        status.update(() => ({ fill: troubles.length > 0 ? 'yellow' : 'green', shape: 'dot', text }));
      }
    };
    return { actions: { measure }, defaultAction: 'measure' };
  });
