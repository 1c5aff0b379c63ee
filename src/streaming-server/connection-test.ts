import { BoardFault } from '../board/fault';
import { SILENCE_MS } from '../network/silence';
import { addressFields, addressOf, checkAddress, showAddress, type Address } from '../settings/address';
import { object } from '../settings/fields';
import { parse, type Parsed, type Unchecked } from '../settings/parse';
import { CHANNELS } from '../signal/conditioning';
import { ControlSocket } from './control-socket';
import type { ConnectionReport } from './findings';
import { askHolder } from './holders';
import { hasStream, serverAt } from './sockets';

export const serverAddressSchema = object(addressFields);

/** The server counts only inputs that are on, so the others are switched on for a moment. */
async function countAllInputs(control: ControlSocket): Promise<number> {
  const wereOff: string[] = [];
  for (const key of CHANNELS.map((channel) => `channel_state_${channel}`))
    if ((await control.read(key)) === 'OFF') wereOff.push(key);
  for (const key of wereOff) await control.write(key, 'ON');
  const inputs = await control.countInputs();
  for (const key of wereOff) await control.write(key, 'OFF');
  return inputs;
}

async function describeIdle(control: ControlSocket, where: string): Promise<ConnectionReport> {
  const os = await control.os();
  const answers = `The streaming server at ${where} answers. It runs OS ${os}`;
  if (os === '2.07') {
    const message = `${answers}, which tells its model and its inputs only once a session has opened it.`;
    return { state: 'ready', os, message };
  }
  const inputs = await countAllInputs(control);
  const doubt =
    inputs === CHANNELS.length ? '' : ' Whether it is a STEMlab 125-14 shows once a session has opened it.';
  return { state: 'ready', os, inputs, message: `${answers}, and has ${inputs} inputs.${doubt}` };
}

async function examine(address: Address): Promise<ConnectionReport> {
  const where = showAddress(address);
  const held = await askHolder(address);
  if (held) {
    const { os, inputs } = held;
    const message = `A session here is connected to ${where}, which runs OS ${os}${inputs ? ` and has ${inputs} inputs` : ''}.`;
    return { state: 'ours', os, inputs, message };
  }
  const server = serverAt(address);
  if (await hasStream(server)) {
    const message = `${where} answers, and is streaming for another client. It was left alone. Starting a stream here takes it over.`;
    return { state: 'streaming', message };
  }
  const control = await ControlSocket.open(server, SILENCE_MS.gone);
  return describeIdle(control, where).finally(() => control.close());
}

/** Leaves all settings as they were, and the control port alone while any stream runs. Throws only for a bad address. */
export async function testStreamingServer(
  settings: Unchecked<Parsed<typeof serverAddressSchema>>,
): Promise<ConnectionReport> {
  const addressed = { ...parse(serverAddressSchema, settings), backend: 'streaming-server' as const };
  checkAddress(addressed);
  try {
    return await examine(addressOf(addressed));
  } catch (error) {
    if (!(error instanceof BoardFault)) throw error;
    return { state: 'failed', message: error.message };
  }
}
