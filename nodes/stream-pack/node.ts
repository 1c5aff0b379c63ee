import type { NodeAPI } from 'node-red';
import { BlockReceiver, BlockSender } from '../../src/transport/block-transport';
import { readBlock } from '../../src/block/read-block';
import { asText } from '../../src/settings/errors';
import { packSchema } from '../../src/settings/pack';
import { parse } from '../../src/settings/parse';
import { endCalls, ownCalls } from '../host/link-call';
import { Links } from '../host/links';
import { registerNode, type Action, type Message } from '../shared/register';
import { passingStatus } from '../shared/status';

/** Blocks are left out from when a link holds `full` bytes until it is down to `free`, so gaps are few. */
const BACKLOG = { full: 16 * 2 ** 20, free: 8 * 2 ** 20 };
const WARNING_INTERVAL_MS = 60_000;

interface Tally {
  blocks: number;
  lost: number;
  link?: 'link too slow' | 'link down';
}

function without(msg: Message, ...names: string[]): Message {
  return Object.fromEntries(Object.entries(msg).filter(([name]) => !names.includes(name)));
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'stream-pack', ({ node, config, status }) => {
    const { mode, board } = parse(packSchema, config);
    const [sender, receiver, links] = [new BlockSender(), new BlockReceiver(), new Links(RED, node)];
    const tally: Tally = { blocks: 0, lost: 0 };
    let [packetBytes, warnedAt] = [0, -Infinity];

    const show = (verb: string): void =>
      status.update(() => passingStatus(`${tally.blocks} ${verb}`, tally.link, tally.lost));
    const warnOfLoss = (): void => {
      if (performance.now() - warnedAt < WARNING_INTERVAL_MS) return;
      warnedAt = performance.now();
      node.warn('The link is too slow. Blocks are left out, and counted as lost');
    };
    const pack: Action = (msg, send) => {
      const block = readBlock(msg);
      if (board) block.stream.board = board;
      const { backlog, down } = links.state(packetBytes);
      if (backlog >= (tally.link === 'link too slow' ? BACKLOG.free : BACKLOG.full)) {
        sender.skip(block, msg.topic);
        tally.link = 'link too slow';
        tally.lost += block.stream.samples;
        warnOfLoss();
        endCalls(RED, msg);
      } else {
        const packets = sender.pack(block, msg.topic);
        // The stock MQTT node obeys msg.action, so it is not passed on.
        for (const payload of packets)
          send({ ...without(msg, 'stream', 'action'), ...ownCalls(msg), payload });
        packetBytes = packets[0].length;
        tally.link = down ? 'link down' : undefined;
        tally.blocks++;
      }
      show('packed');
    };
    const unpack: Action = (msg, send) => {
      const { blocks, topic } = receiver.unpack(msg.payload);
      // MQTT's topic may tell boards apart, and the packed one a board's streams.
      const topics = [...new Set([msg.topic, topic])].filter(Boolean).map(asText).join('/');
      if (blocks.length === 0) endCalls(RED, msg);
      for (const block of blocks) {
        send({ ...without(msg, 'action'), ...ownCalls(msg), ...(topics && { topic: topics }), ...block });
        tally.blocks++;
        tally.lost += block.stream.lostBefore;
      }
      show('unpacked');
    };
    const auto: Action = (msg, send) => (msg.stream === undefined ? unpack : pack)(msg, send);
    return { actions: { pack, unpack, auto }, defaultAction: mode };
  });
