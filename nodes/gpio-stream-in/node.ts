import type { NodeAPI } from 'node-red';
import { isEdgeBlock, type Block } from '../../src';
import type { Parts } from '../shared/outbox';
import { registerNode } from '../shared/register';
import { nameOf, sessionOf } from '../shared/session';
import { streamBehaviour, topicFor, whole } from '../shared/stream-node';

function byEdge(block: Block, topic: string): Parts {
  if (!isEdgeBlock(block)) return whole(block, topic);
  const at: Parts['at'] = (index) => {
    const edge = block.payload[index];
    return { edge, msg: { topic: topicFor(topic, edge.pin), payload: edge, stream: { ...block.stream } } };
  };
  return { count: block.payload.length, at };
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'gpio-stream-in', (context) => {
    const session = sessionOf(context);
    return streamBehaviour(context, session, session.gpioInput(context.config, nameOf(context)), byEdge);
  });
