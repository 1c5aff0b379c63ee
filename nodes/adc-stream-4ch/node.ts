import type { NodeAPI } from 'node-red';
import type { Block, SampleBlock } from '../../src';
import { registerNode, type Message } from '../shared/register';
import { nameOf, sessionOf } from '../shared/session';
import { streamBehaviour, topicFor } from '../shared/stream-node';

function byChannel(block: Block, topic: string): Message[] {
  const { payload, stream } = block as SampleBlock;
  const run = payload.length / stream.channels.length;
  return stream.channels.map((channel, position) => {
    const own = { ...structuredClone(stream), channels: [channel] };
    own.voltsPerCount &&= [own.voltsPerCount[position]];
    own.clipLevels &&= [own.clipLevels[position]];
    return {
      topic: topicFor(topic, `ch${channel}`),
      payload: payload.subarray(position * run, (position + 1) * run),
      stream: own,
    };
  });
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'adc-stream-4ch', (context) => {
    const session = sessionOf(context);
    return streamBehaviour(context, session, session.adcStream(context.config, nameOf(context)), byChannel);
  });
