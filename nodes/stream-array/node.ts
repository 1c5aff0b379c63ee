import type { NodeAPI } from 'node-red';
import { fromArrays, LossKeeper } from '../../src/array/from-arrays';
import { toArrays } from '../../src/array/to-arrays';
import { readBlock } from '../../src/block/read-block';
import { toError } from '../../src/settings/errors';
import { isRecord } from '../../src/settings/fields';
import { ByStream } from '../../src/block/by-stream';
import { branchAfter } from '../../src/block/identity';
import { reclaim } from '../host/reclaim';
import { pacingMark } from '../shared/acknowledgements';
import { registerNode, type Action, type Message } from '../shared/register';
import { errorStatus } from '../shared/status';

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-array', ({ node, status }) => {
    const streams = new ByStream<LossKeeper>();
    let count = 0;

    function converted(msg: Message): { payload: unknown; stream: object } {
      const { payload, stream, topic } = msg;
      const isBlock = Buffer.isBuffer(payload) || (isRecord(stream) && stream.format === 'edges');
      if (isBlock) return toArrays(readBlock(msg));
      const block = fromArrays(msg);
      streams.admit(block, topic, () => new LossKeeper()).account(block.stream);
      reclaim(block.payload.length);
      return { ...block, stream: { ...block.stream, branch: branchAfter(block.stream, node.id) } };
    }

    const convert: Action = (msg, send) => {
      try {
        const { payload, stream } = converted(msg);
        const result: Message = { ...msg, payload, stream: { ...stream, ...pacingMark(msg, node.id) } };
        delete result.action;
        send(result);
        const text = `${++count} to ${Buffer.isBuffer(payload) ? 'blocks' : 'arrays'}`;
        status.update(() => ({ fill: 'green', shape: 'dot', text }));
      } catch (error) {
        status.update(() => errorStatus(toError(error).message));
        throw error;
      }
    };
    return { actions: { convert }, defaultAction: 'convert' };
  });
