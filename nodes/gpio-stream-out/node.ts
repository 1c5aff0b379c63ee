import type { NodeAPI, NodeStatus } from 'node-red';
import { SettingError, type GpioOutput } from '../../src';
import { isRecord } from '../../src/settings/fields';
import { eventMessage } from '../shared/events';
import { registerNode, type Action, type Message } from '../shared/register';
import { nameOf, sessionOf } from '../shared/session';
import { errorStatus } from '../shared/status';
import { withoutBlankLines } from './csv-node';

function describe({ fault, queued, simulated }: GpioOutput, driving: boolean): NodeStatus {
  if (fault) return errorStatus(fault.message);
  if (!driving) return { fill: 'grey', shape: 'ring', text: `not driving${simulated ? ', simulated' : ''}` };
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

function statusOf(output: GpioOutput, driving: boolean): NodeStatus {
  const status = describe(output, driving);
  return output.warning && !output.fault ? { ...status, fill: 'yellow', text: output.warning } : status;
}

/** A block can be played as it is, but only one of GPIO samples. */
function sampleRateOf({ stream, payload, sampleRate }: Message): unknown {
  const isBlock =
    isRecord(stream) &&
    (Buffer.isBuffer(payload) || [payload].flat().every((edge) => isRecord(edge) && 'sample' in edge));
  if (!isBlock) return sampleRate;
  if (stream.format !== 'uint16le')
    throw new SettingError(
      'stream.format',
      stream.format,
      'uint16le: only blocks of GPIO samples can be played',
    );
  return sampleRate ?? stream.sampleRate;
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'gpio-stream-out', (context) => {
    const { node, status, config } = context;
    const output = sessionOf(context).gpioOutput(config, nameOf(context));
    const { autostart } = output.settings;
    let driving = autostart;
    const show = (): void => status.update(() => statusOf(output, driving));
    output.on('change', show);
    output.on('event', ({ event }) => (driving ||= event === 'ready'));
    output.on('event', (event) => node.send(eventMessage({ ...event, simulated: output.simulated })));
    const playing =
      (loop: boolean): Action =>
      (msg) => {
        const pattern = withoutBlankLines(msg, (text) => node.warn(text));
        return output.play(pattern, { loop, sampleRate: sampleRateOf(msg) });
      };
    return {
      actions: { play: playing(false), loop: playing(true), stop: () => output.stop() },
      defaultAction: 'play',
      started: () => (autostart ? output.open() : show()),
      close: () => output.close(),
    };
  });
