import type { NodeAPI } from 'node-red';
import { BlockReceiver, BlockSender } from '../../src/formats/block-transport';
import { readBlock } from '../../src/formats/read-block';
import { packSchema } from '../../src/settings/pack';
import { parse } from '../../src/settings/parse';
import { withPrefix } from '../../src/signal/units';
import { registerNode, type Action, type Message } from '../shared/register';

function without(msg: Message, ...names: string[]): Message {
  return Object.fromEntries(Object.entries(msg).filter(([name]) => !names.includes(name)));
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-pack', ({ config, status }) => {
    const { mode, board } = parse(packSchema, config);
    const [sender, receiver] = [new BlockSender(), new BlockReceiver()];
    let [blocks, lost] = [0, 0];
    const count = (verb: string, lostBefore: number): void => {
      blocks++;
      lost += lostBefore;
      status.update(() => ({
        fill: lost > 0 ? 'yellow' : 'green',
        shape: 'dot',
        text: `${blocks} ${verb}${lost > 0 ? `, ${withPrefix(lost, 'S', 3)} lost` : ''}`,
      }));
    };

    // The stock MQTT node obeys msg.action, so it is not passed on.
    const pack: Action = (msg, send) => {
      const block = readBlock(msg);
      if (board) block.stream.board = board;
      send({ ...without(msg, 'stream', 'action'), payload: sender.pack(block, msg.topic) });
      count('packed', 0);
    };
    const unpack: Action = (msg, send) => {
      const { block, topic } = receiver.unpack(msg.payload);
      // MQTT's topic may tell boards apart, and the packed one a board's streams.
      const topics = [...new Set([msg.topic, topic])].filter(Boolean).join('/');
      send({ ...without(msg, 'action'), ...(topics && { topic: topics }), ...block });
      count('unpacked', block.stream.lostBefore);
    };
    const auto: Action = (msg, send) => (msg.stream === undefined ? unpack : pack)(msg, send);
    return { actions: { pack, unpack, auto }, defaultAction: mode };
  });
