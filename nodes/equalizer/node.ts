import type { NodeAPI } from 'node-red';
import { SettingError, type Equalizer, type SampleBlock } from '../../src';
import { readBlock } from '../../src/block/read-block';
import { conditioningBehaviour, conditioningOptions } from '../shared/conditioning-node';
import { addMeasureRoutes } from '../shared/measure-buttons';
import { registerNode, type Message } from '../shared/register';
import { sessionOf } from '../shared/session';

/** A block is fitted as it is; any other message makes the equalizer take a capture of its own. */
function fit(equalizer: Equalizer, msg: Message): Promise<unknown> {
  if (msg.stream === undefined && !Buffer.isBuffer(msg.payload))
    return equalizer.fit(msg.channels ?? msg.payload);
  const block = readBlock(msg);
  if (block.stream.kind !== 'adc') throw new SettingError('stream.kind', block.stream.kind, 'adc');
  return equalizer.fit({ channels: msg.channels }, block as SampleBlock);
}

export = (RED: NodeAPI): void => {
  const offer = addMeasureRoutes(RED, 'equalizer');
  registerNode(RED, 'equalizer', (context) => {
    const equalizer = sessionOf(context).equalizer(context.config, conditioningOptions(context));
    offer(context.node, equalizer, { fit: (options) => equalizer.fit(options) });
    return conditioningBehaviour(context, equalizer, {
      get: () => equalizer.get(),
      set: (msg) => equalizer.set(msg.payload),
      response: () => equalizer.response(),
      fit: (msg) => fit(equalizer, msg),
      reset: () => equalizer.reset(),
    });
  });
};
