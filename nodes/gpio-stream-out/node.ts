import type { NodeAPI, NodeStatus } from 'node-red';
import type { GpioOutput } from '../../src';
import { isRecord } from '../../src/settings/fields';
import { eventMessage } from '../shared/events';
import { registerNode, type Action } from '../shared/register';
import { nameOf, sessionOf } from '../shared/session';
import { errorStatus } from '../shared/status';

function describe({ fault, queued, simulated }: GpioOutput): NodeStatus {
  if (fault) return errorStatus(fault.message);
  const parts = [
    queued > 0 ? 'playing' : 'idle',
    queued > 1 && `${queued - 1} queued`,
    simulated && 'simulated',
  ];
  return {
    fill: simulated ? 'blue' : 'green',
    shape: queued > 0 ? 'dot' : 'ring',
    text: parts.filter(Boolean).join(', '),
  };
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'gpio-stream-out', (context) => {
    const { node, status, config } = context;
    const output = sessionOf(context).gpioOutput(config, nameOf(context));
    output.on('change', () => status.update(() => describe(output)));
    output.on('event', (event) => node.send(eventMessage(event)));
    const playing =
      (loop: boolean): Action =>
      (msg) =>
        output.play(msg.payload, {
          loop,
          sampleRate: msg.sampleRate ?? (isRecord(msg.stream) ? msg.stream.sampleRate : undefined),
        });
    return {
      actions: { play: playing(false), loop: playing(true), stop: () => output.stop() },
      defaultAction: 'play',
      started: () => output.open(),
      close: () => output.close(),
    };
  });
