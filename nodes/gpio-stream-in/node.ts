import type { NodeAPI } from 'node-red';
import { isEdgeBlock, type Block } from '../../src';
import { registerNode, type Message } from '../shared/register';
import { nameOf, sessionOf } from '../shared/session';
import { streamBehaviour, topicFor } from '../shared/stream-node';

function byEdge(block: Block, topic: string): Message[] {
  if (!isEdgeBlock(block)) return [{ ...block, ...(topic && { topic }) }];
  return block.payload.map((edge) => ({
    topic: topicFor(topic, edge.pin),
    payload: edge,
    stream: { ...block.stream },
  }));
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'gpio-stream-in', (context) => {
    const session = sessionOf(context);
    return streamBehaviour(context, session, session.gpioInput(context.config, nameOf(context)), byEdge);
  });
