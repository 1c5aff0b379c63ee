import { sleep } from '../board/host-clock';
import type { AdcSource } from '../driver/adc/adc-source';
import type { Backend } from '../driver/backend';
import { DEFAULT_REGION_BYTES } from '../driver/layout';
import type { AdcSpec, BoardInfo } from '../driver/protocol';
import { Refusal } from '../driver/stream/input';
import { addressOf, showAddress } from '../settings/address';
import { lackOf, type Feature } from '../settings/backends';
import type { SessionSettings } from '../settings/session';
import type { Conditioning } from '../signal/conditioning';
import { MIN_SEARCHED_DECIMATION } from '../signal/decimation';
import { kernels } from '../signal/kernels';
import { admit, type Admission } from './admission';
import { announceHolding } from './holders';
import type { ContactNote } from './last-contact';
import { ServerAdcSource } from './server-adc-source';
import { ServerClient } from './server-client';

const SECONDARY = 'This is a secondary board in a chain: it samples only while the primary board does.';

function lackingFor({ hardware }: AdcSpec): Feature | undefined {
  if (hardware.ramp) return 'ramp';
  if (hardware.averaging) return 'averaging';
  if (!hardware.hardwareTrigger) return undefined;
  return hardware.decimation < MIN_SEARCHED_DECIMATION ? 'fullRateCaptures' : 'externalTrigger';
}

/** Red Pitaya's streaming server, over the network. */
class ServerBackend implements Backend {
  readonly info: BoardInfo;
  private readonly client: ServerClient;
  private readonly stopAnnouncing: () => void;

  constructor(
    private readonly settings: SessionSettings,
    admission: Admission,
    wake: () => void,
    note: ContactNote,
  ) {
    const address = addressOf(settings);
    const { os, control, warnings } = admission;
    this.client = new ServerClient(address, admission, wake, note);
    this.stopAnnouncing = announceHolding(address, os);
    this.info = {
      simulated: false,
      warnings: control.secondary ? [...warnings, SECONDARY] : warnings,
      gateware: os,
      regionAddress: 0,
      regionBytes: DEFAULT_REGION_BYTES,
      eeprom: new Uint8Array(),
      description: { server: showAddress(address), os, kernels: kernels.name },
    };
  }

  openAdc(spec: AdcSpec, conditioning: Conditioning): AdcSource {
    const lacking = lackingFor(spec);
    if (lacking) throw new Refusal(lackOf(this.settings.backend, lacking));
    return new ServerAdcSource(this.client, this.settings.ranges, spec, conditioning);
  }

  /** Each stream's start tells the server. */
  setConditioning(): void {}

  assertPresent(): void {
    if (this.client.fault) throw this.client.fault;
  }

  check(): void {
    this.assertPresent();
  }

  stall(milliseconds: number): void {
    sleep(milliseconds);
  }

  shutDown(): Promise<void> {
    this.stopAnnouncing();
    return this.client.close();
  }
}

export async function openServerBackend(
  settings: SessionSettings,
  wake: () => void,
  note: ContactNote,
): Promise<Backend> {
  return new ServerBackend(settings, await admit(addressOf(settings), note), wake, note);
}
