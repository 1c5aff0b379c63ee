import { BoardFault } from '../board/fault';
import { SILENCE_MS } from '../network/silence';
import { addressFields, addressOf, checkAddress, showAddress, type Address } from '../settings/address';
import { object } from '../settings/fields';
import { parse, type Parsed, type Unchecked } from '../settings/parse';
import { ControlSocket } from './control-socket';
import type { ConnectionReport } from './findings';
import { askHolder } from './holders';
import { hasStream, serverAt } from './sockets';

export const serverAddressSchema = object(addressFields);

async function examine(address: Address): Promise<ConnectionReport> {
  const where = showAddress(address);
  const held = await askHolder(address);
  if (held) {
    const message = `A session here is connected to ${where}, which runs OS ${held}.`;
    return { state: 'ours', os: held, message };
  }
  const server = serverAt(address);
  if (await hasStream(server)) {
    const message = `${where} answers, and is streaming for another client. It was left alone. Starting a stream here takes it over.`;
    return { state: 'streaming', message };
  }
  const control = await ControlSocket.open(server, SILENCE_MS.gone);
  const os = await control.os().finally(() => control.close());
  return { state: 'ready', os, message: `The streaming server at ${where} is ready. It runs OS ${os}.` };
}

/** Changes no setting, and leaves the control port alone while any stream runs. Throws only for a bad address. */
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
