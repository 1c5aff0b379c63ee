// Which GPIO settings can be served, alone and together.
import { maxGpioWindow } from '../../driver/layout';
import type { BoardInfo } from '../../driver/protocol';
import { SettingError } from '../../settings/errors';
import type { GpioInputSettings, GpioOutputSettings } from '../../settings/gpio';
import type { TriggerSettings } from '../../settings/trigger';
import { linesUsedBy } from '../../signal/pattern-trigger';
import { N_LINES, pinMask, pinsIn } from '../../signal/pins';
import { checkWindow } from './adc-rules';
import type { Named } from '../ownership/shared-board';

export function checkGpioTrigger(
  { name, settings }: Named<GpioInputSettings>,
  trigger: TriggerSettings | undefined,
  { regionBytes, clockRate }: BoardInfo,
  runLength: boolean,
): void {
  if (settings.mode !== 'triggered' || !trigger) return;
  const used = linesUsedBy(trigger);
  if (pinsIn(used & ~pinMask(settings.pins)).length > 0)
    throw new SettingError("the trigger's set of pins", pinsIn(used), `within those that ${name} records`);
  const limit = maxGpioWindow(regionBytes, settings.decimation, runLength);
  const coded = runLength ? ', with the run-length coding that an output or a decimation below 8 needs' : '';
  checkWindow(
    trigger,
    clockRate / settings.decimation,
    limit,
    `the most that ${name} can hold in a reserved region of ${regionBytes} bytes${coded}`,
  );
}

export function checkBesideOutput(input: Named<GpioInputSettings>, outputName: string): void {
  const lines = pinsIn(pinMask(input.settings.pins) & N_LINES);
  if (lines.length === 0) return;
  throw new Error(
    `N lines cannot be recorded beside an output: ${outputName} needs run-length coding, which input and output ` +
      `share, and with it ${input.name} would miss changes on ${lines.join(', ')}. Record P lines only`,
  );
}

export function checkPinsFree(output: Named<GpioOutputSettings>, other: Named<GpioOutputSettings>): void {
  const both = pinsIn(pinMask(output.settings.pins) & pinMask(other.settings.pins));
  if (both.length > 0)
    throw new Error(`${both.join(', ')} claimed twice: by ${other.name} and by ${output.name}`);
}

export function checkExternalPin(
  output: Named<GpioOutputSettings>,
  trigger: Named<TriggerSettings> | undefined,
): void {
  if (trigger?.settings.source === 'external' && output.settings.pins.includes('P0')) {
    throw new Error(
      `P0 claimed twice: ${trigger.name} needs DIO0_P as its external trigger input, and ${output.name} drives it`,
    );
  }
}
