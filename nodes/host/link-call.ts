// A `link call` node waits for each message that it sends, and knows it by `_linkSource`.
import type { Node, NodeAPI } from 'node-red';
import type { Message } from '../shared/message';
import { probe } from './probe';

interface Call {
  id: string;
  node: string;
}

type Caller = Node & { returnLinkMessage?(id: string, messages: Message[]): void };

const callsOf = ({ _linkSource }: Message): Call[] =>
  Array.isArray(_linkSource) ? (_linkSource as Call[]) : [];

export const isCalled = (msg: Message): boolean => callsOf(msg).length > 0;

/** For each of several answers to one message: returning changes the list of calls, so each needs its own. */
export const ownCalls = (msg: Message): Message => (isCalled(msg) ? { _linkSource: [...callsOf(msg)] } : {});

/** For a message that gets no answer, as a block that completes no window. Its calls would time out. */
export function endCalls(RED: NodeAPI, msg: Message): void {
  for (const { id, node } of callsOf(msg)) {
    const caller = RED.nodes.getNode(node) as Caller | null;
    if (caller && probe('link calls', typeof caller.returnLinkMessage === 'function'))
      caller.returnLinkMessage?.(id, []);
  }
}
