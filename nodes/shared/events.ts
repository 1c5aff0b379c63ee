import type { Message } from './register';

export const eventMessage = <Event extends { event: string }>(event: Event): Message => ({
  topic: event.event,
  payload: event,
});
