import type { NodeAPI } from 'node-red';
import { Measurer } from '../../src/analysis/measurer';
import { readBlock } from '../../src/formats/read-block';
import { measureSchema } from '../../src/settings/consumers';
import { parse } from '../../src/settings/parse';
import { BySource, sourceName } from '../../src/signal/sources';
import { registerNode, type Action } from '../shared/register';

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-measure', ({ config, status }) => {
    const settings = parse(measureSchema, config);
    const measurers = new BySource<Measurer>();
    let windows = 0;
    const measure: Action = (msg, send) => {
      const block = readBlock(msg);
      const measurer = measurers.get(sourceName(block.stream, msg.topic), () => new Measurer(settings));
      for (const payload of measurer.add(block)) {
        const { board } = block.stream;
        send({ ...(msg.topic && { topic: msg.topic }), payload: board ? { ...payload, board } : payload });
        const text = `${++windows} measured${payload.gap ? ', gap' : ''}`;
        status.update(() => ({ fill: payload.gap ? 'yellow' : 'green', shape: 'dot', text }));
      }
    };
    return { actions: { measure }, defaultAction: 'measure' };
  });
