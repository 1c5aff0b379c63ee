// With its calibration off, the server flattens the equalizer without clearing it. What a calibrated stream has
// left in there stays as an offset, until the gateware is reloaded.
import { CHANNELS } from '../signal/conditioning';
import type { ControlSocket } from './control-socket';
import { isMarkedUnspoilt } from './stream-plan';

export const OFFSET_WARNING =
  "Samples may have a false offset, of some 50 mV on LV and of volts on HV. The board's own calibration is off, and " +
  'its equalizer keeps what an earlier calibrated stream has left in it. Reload the gateware and restart the ' +
  "streaming server, or calibrate over the board's own: source eeprom, then zero and reference.";

/**
 * Whether the settings show that no calibrated stream has run: the server has no input on, as when it has just
 * started, or the last stream was one of ours that found it so.
 */
export async function isUnspoilt(control: ControlSocket): Promise<boolean> {
  if ((await control.read('use_calib')) === 'OFF' && isMarkedUnspoilt(await control.read('adc_size')))
    return true;
  for (const channel of CHANNELS) if ((await control.read(`channel_state_${channel}`)) === 'ON') return false;
  return true;
}
