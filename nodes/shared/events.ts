import type { Message } from './register';

export const eventMessage = <Event extends { event: string }>(event: Event): Message => ({
  topic: event.event,
  payload: event,
});

/** The message that asked, with the answer. It is neither a block nor a command any more: other nodes obey `action`. */
export function replyTo(asked: Message, answer: Message): Message {
  const reply = { ...asked, ...answer };
  delete reply.stream;
  delete reply.action;
  return reply;
}
