import { sleep } from '../board/host-clock';
import type { Backend, BackendHost } from '../driver/backend';
import { DEFAULT_REGION_BYTES } from '../driver/layout';
import type { AdcSpec } from '../driver/protocol';
import { Refusal } from '../driver/stream/input';
import { timeoutMsOf } from '../network/silence';
import { addressOf, showAddress } from '../settings/address';
import { lackOf, type Feature } from '../settings/backends';
import type { SessionSettings } from '../settings/session';
import { MIN_SEARCHED_DECIMATION } from '../signal/decimation';
import { kernels } from '../signal/kernels';
import { CLOCK_HZ } from '../signal/units';
import { admit } from './admission';
import { announceHolding } from './holders';
import type { KeepContact, LastContact } from './last-contact';
import { ServerAdcSource } from './server-adc-source';
import { ServerClient } from './server-client';
import { serverAt } from './sockets';

const SECONDARY = 'This is a secondary board in a chain: it samples only while the primary board does.';

function lackingFor({ hardware }: AdcSpec): Feature | undefined {
  if (hardware.ramp) return 'ramp';
  if (hardware.averaging) return 'averaging';
  if (!hardware.hardwareTrigger) return undefined;
  return hardware.decimation < MIN_SEARCHED_DECIMATION ? 'fullRateCaptures' : 'externalTrigger';
}

/** Red Pitaya's streaming server, over the network. */
export async function openServerBackend(settings: SessionSettings, host: BackendHost): Promise<Backend> {
  const address = addressOf(settings);
  const { post, kept, signal } = host;
  const keep: KeepContact = (value) => post({ about: 'reopenNote', value });
  const entering = new AbortController();
  const stopEntering = (): void => entering.abort();
  post({ about: 'stall', stalled: true });
  // Once it is open, closing may have to connect again to stop the stream.
  signal.addEventListener('abort', stopEntering);
  const server = serverAt(address, entering.signal);
  const admission = await admit(server, timeoutMsOf(settings), kept as LastContact | undefined, keep);
  signal.removeEventListener('abort', stopEntering);
  post({ about: 'stall', stalled: false });
  const { os, control, warnings } = admission;
  const client = new ServerClient(admission, host, keep);
  const stopAnnouncing = announceHolding(address, os);
  const assertPresent = (): void => {
    if (client.fault) throw client.fault;
  };
  return {
    info: {
      simulated: false,
      warnings: control.secondary ? [...warnings, SECONDARY] : warnings,
      gateware: os,
      clockRate: CLOCK_HZ,
      regionAddress: 0,
      regionBytes: DEFAULT_REGION_BYTES,
      eeprom: new Uint8Array(),
      description: { server: showAddress(address), os, kernels: kernels.name },
    },
    openAdc(spec, conditioning) {
      const lacking = lackingFor(spec);
      if (lacking) throw new Refusal(lackOf(settings.backend, lacking));
      return new ServerAdcSource(client, settings.ranges, spec, conditioning, (message) =>
        post({ about: 'warning', message }),
      );
    },
    // Each stream's start tells the server.
    setConditioning() {},
    assertPresent,
    check: assertPresent,
    stall: sleep,
    shutDown() {
      stopAnnouncing();
      return client.close();
    },
  };
}
