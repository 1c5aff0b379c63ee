import { CLOCK_RATES, clockRateOf, type Clocked } from '../signal/clock-rate';
import { CLOCK_HZ, withPrefix } from '../signal/units';
import { offers, type BackendName } from './backends';
import { field, optional } from './fields';
import { readQuantity } from './quantity';
import { unitNamed } from './unit-names';

const { min, max } = CLOCK_RATES;

/** With all its digits: "122.88 MHz". */
export const showClockRate = (clockRate: number, unit = 'Hz'): string => withPrefix(clockRate, unit, 9);

export const clockRateField = optional(
  field(`a rate from ${showClockRate(min)} to ${showClockRate(max)}, such as 122.88 MHz`, (value) => {
    const hertz = readQuantity(value, unitNamed('Hz'));
    return typeof hertz !== 'number' || (hertz >= min && hertz <= max) ? hertz : undefined;
  }),
);

/** The rate to go by until the board has been opened. */
export const expectedClockRate = (session: Clocked & { backend: BackendName }): number =>
  offers(session.backend, 'clockSetting') ? clockRateOf(session) : CLOCK_HZ;
