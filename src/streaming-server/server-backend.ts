import { sleep } from '../util/host-clock';
import type { Backend, BackendHost } from '../driver/backend';
import { DEFAULT_REGION_BYTES } from '../driver/layout';
import type { AdcSpec } from '../driver/protocol';
import { Refusal } from '../driver/stream/input';
import { timeoutMsOf } from '../network/silence';
import { addressOf, showAddress } from '../settings/address';
import { lackOf, type Feature } from '../settings/backends';
import type { SessionSettings } from '../settings/session';
import { CHANNELS } from '../signal/conditioning';
import { MIN_SEARCHED_DECIMATION } from '../signal/decimation';
import { kernels } from '../signal/kernels';
import { admit, type Admission } from './admission';
import { OFFSET_WARNING } from './equalizer-state';
import { announceHolding, type Holding } from './holders';
import { modelWith } from './models';
import { checkStream, recognize } from './recognition';
import { ReopenNote } from './reopen-note';
import { ServerAdcSource, type ServerBoard } from './server-adc-source';
import { ServerClient } from './server-client';
import { serverAt } from './sockets';

const SECONDARY = 'This is a secondary board in a chain: it samples only while the primary board does.';

function lackingFor({ hardware }: AdcSpec): Feature | undefined {
  if (hardware.ramp) return 'ramp';
  if (hardware.averaging) return 'averaging';
  if (!hardware.hardwareTrigger) return undefined;
  return hardware.decimation < MIN_SEARCHED_DECIMATION ? 'fullRateCaptures' : 'externalTrigger';
}

function warningsOf(
  { warnings, control }: Admission,
  inputs: number,
  { inputCount }: SessionSettings,
): string[] {
  const miscounted = `The board has ${inputs} inputs, but the session is set to ${inputCount}. Correct that, so that the forms show the right ones.`;
  return [
    ...warnings,
    ...(control.secondary ? [SECONDARY] : []),
    ...((inputCount ?? inputs) === inputs ? [] : [miscounted]),
  ];
}

async function connect(settings: SessionSettings, signal: AbortSignal, note: ReopenNote): Promise<Admission> {
  const entering = new AbortController();
  const stopEntering = (): void => entering.abort();
  // Once it is open, closing may have to connect again to stop the stream.
  signal.addEventListener('abort', stopEntering);
  const admission = await admit(serverAt(addressOf(settings), entering.signal), timeoutMsOf(settings), note);
  signal.removeEventListener('abort', stopEntering);
  return admission;
}

/** Red Pitaya's streaming server, over the network. */
export async function openServerBackend(settings: SessionSettings, host: BackendHost): Promise<Backend> {
  const address = addressOf(settings);
  const { post, signal } = host;
  const note = new ReopenNote(host);
  post({ about: 'stall', stalled: true });
  const admission = await connect(settings, signal, note);
  // From here on the client tells of silence itself.
  post({ about: 'stall', stalled: false });
  const { os } = admission;
  const client = new ServerClient(admission, host, note, timeoutMsOf(settings));
  const holding: Holding = { os };
  const stopAnnouncing = announceHolding(address, holding);
  const shutDown = (): Promise<void> => {
    stopAnnouncing();
    return client.close();
  };
  const facts = await recognize(client, admission, note, {
    expectedInputs: settings.inputCount,
    signal,
  }).catch(async (error: unknown) => {
    await shutDown();
    throw error;
  });
  const { inputs, clockRate } = facts;
  if (os !== '2.07' || !admission.control.secondary) holding.inputs = inputs;
  const board: ServerBoard = {
    client,
    ranges: settings.ranges,
    channels: CHANNELS.slice(0, inputs),
    checkStream(header, decimation) {
      checkStream(facts, header, decimation, note);
      holding.inputs = inputs;
    },
    warn: (message) => post({ about: 'warning', message }),
    warnOfOffset() {
      if (!note.entries.hasWarnedOfOffset) board.warn(OFFSET_WARNING);
      note.keep({ hasWarnedOfOffset: true });
    },
  };
  const assertPresent = (): void => {
    if (client.fault) throw client.fault;
  };
  return {
    info: {
      simulated: false,
      warnings: warningsOf(admission, inputs, settings),
      gateware: os,
      clockRate,
      inputs,
      regionAddress: 0,
      regionBytes: DEFAULT_REGION_BYTES,
      eeprom: new Uint8Array(),
      description: { server: showAddress(address), os, model: modelWith(facts).model, kernels: kernels.name },
    },
    openAdc(spec, conditioning) {
      const lacking = lackingFor(spec);
      if (lacking) throw new Refusal(lackOf(settings.backend, lacking));
      return new ServerAdcSource(board, spec, conditioning);
    },
    // Each stream's start tells the server.
    setConditioning() {},
    assertPresent,
    check: assertPresent,
    stall: sleep,
    shutDown,
  };
}
