import type { NodeAPI, NodeStatus } from 'node-red';
import type { Block, SampleBlock, StreamInfo } from '../../src';
import { BlockFilter } from '../../src/filter/block-filter';
import { SlicedQueue } from '../../src/filter/sliced-queue';
import { readBlock } from '../../src/block/read-block';
import { asText, SettingError, toError } from '../../src/settings/errors';
import { filterSchema, operationOf } from '../../src/settings/filter';
import { parse } from '../../src/settings/parse';
import { costOf } from '../../src/block/cost';
import { branchAfter } from '../../src/block/identity';
import { endCalls } from '../host/link-call';
import { reclaim } from '../host/reclaim';
import { ByStream } from '../../src/block/by-stream';
import { absorb, pacingMark } from '../shared/acknowledgements';
import { registerNode, type Action, type Message, type Send } from '../shared/register';
import { errorStatus, passingStatus } from '../shared/status';

/** The places in the payload of the chosen channels. None, for another channel of a split stream. */
function chosenPositions({ kind, channels }: StreamInfo, chosen = channels): number[] {
  if (kind !== 'adc') throw new SettingError('stream.kind', kind, 'adc: GPIO lines cannot be filtered');
  const positions = [...channels.keys()].filter((position) => chosen.includes(channels[position]));
  if (positions.length === 0 && channels.length > 1)
    throw new SettingError('channels', chosen, `among the stream's, which are ${channels.join(', ')}`);
  return positions;
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-filter', ({ node, config, status }) => {
    const settings = parse(filterSchema, config);
    const operation = operationOf(settings);
    const [streams, queue] = [new ByStream<BlockFilter>(), new SlicedQueue()];
    const tally = { blocks: 0, lost: 0, settling: true };

    function describe(): NodeStatus {
      if (streams.states.length === 0)
        return {
          fill: 'yellow',
          shape: 'ring',
          text: `no block has channel ${settings.channels?.join(' or ')}`,
        };
      return passingStatus(`${tally.blocks} filtered`, tally.settling && 'settling', tally.lost);
    }

    function* filtered(block: Block, topic: unknown): Generator<void, SampleBlock | undefined> {
      const positions = chosenPositions(block.stream, settings.channels);
      if (positions.length === 0) return undefined;
      const filter = streams.admit(block, topic, () => new BlockFilter(operation, positions));
      return yield* filter.filter(block as SampleBlock);
    }

    function* pass(block: Block, msg: Message, send: Send): Generator<void> {
      const result = yield* filtered(block, msg.topic);
      if (!result) {
        endCalls(RED, msg);
        return absorb(msg, node.id);
      }
      const { payload, stream } = result;
      const branch = branchAfter(stream, node.id);
      const sent: Message = { ...msg, payload, stream: { ...stream, branch, ...pacingMark(msg, node.id) } };
      delete sent.action;
      // Streams that differ only in their topics must stay apart.
      if (settings.topic) sent.topic = msg.topic ? `${asText(msg.topic)}/${settings.topic}` : settings.topic;
      tally.blocks++;
      tally.lost += stream.lostBefore;
      tally.settling = stream.unsettled === stream.samples;
      send(sent);
      reclaim(payload.length);
    }

    const filter: Action = async (msg, send) => {
      try {
        const block = readBlock(msg);
        await queue.add(pass(block, msg, send), costOf(block));
        status.update(describe);
      } catch (error) {
        status.update(() => errorStatus(toError(error).message));
        throw error;
      }
    };
    return { actions: { filter }, defaultAction: 'filter', close: () => queue.drain() };
  });
