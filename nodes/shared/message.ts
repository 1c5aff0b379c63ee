import type { NodeMessage } from 'node-red';

export type Message = NodeMessage & Record<string, unknown>;
export type Send = (messages: Message | (Message | Message[] | null)[]) => void;
