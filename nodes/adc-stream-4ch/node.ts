import type { NodeAPI } from 'node-red';
import type { Block, SampleBlock } from '../../src';
import { describeChannels } from '../../src/block/block';
import type { Parts } from '../shared/outbox';
import { registerNode } from '../shared/register';
import { nameOf, sessionOf } from '../shared/session';
import { streamBehaviour, topicFor } from '../shared/stream-node';

function byChannel(block: Block, topic: string): Parts {
  const { payload, stream } = block as SampleBlock;
  const run = payload.length / stream.channels.length;
  const at: Parts['at'] = (position) => {
    const channel = stream.channels[position];
    const own = describeChannels(stream, [position]);
    const samples = payload.subarray(position * run, (position + 1) * run);
    return { channel, msg: { topic: topicFor(topic, `ch${channel}`), payload: samples, stream: own } };
  };
  return { count: stream.channels.length, at };
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'adc-stream-4ch', (context) => {
    const session = sessionOf(context);
    return streamBehaviour(context, session, session.adcStream(context.config, nameOf(context)), byChannel);
  });
