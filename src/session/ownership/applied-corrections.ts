import { readZone, type StoredCalibration, type Zone } from '../../files/eeprom';
import { offers } from '../../settings/backends';
import { toError } from '../../settings/errors';
import type { SessionSettings } from '../../settings/session';
import {
  rangeVolts,
  BYPASS,
  fullScales,
  NO_CALIBRATION,
  type Calibration,
  type Conditioning,
  type Equalization,
} from '../../signal/conditioning';
import type { Link } from '../../link/link';

/** With `overBoard`, the values correct samples that the board has already calibrated with values of its own. */
export type LayeredCalibration = Calibration & { overBoard?: true };

/** A backend without the EEPROM's bytes can only have the board apply them, out of our sight. */
export const seesEeprom = ({ backend }: SessionSettings): boolean => offers(backend, 'registers');

const BOARDS_OWN: { calibration: LayeredCalibration; equalization: Equalization } = {
  calibration: { ...NO_CALIBRATION, source: 'eeprom', overBoard: true },
  equalization: { ...BYPASS, source: 'eeprom', bypassed: false },
};

type Corrections = Pick<Conditioning, 'calibration' | 'equalization'>;

function withHiddenEeprom(chosen: Zone | LayeredCalibration): Corrections {
  if (typeof chosen === 'string') return BOARDS_OWN;
  return { calibration: chosen, equalization: chosen.overBoard ? BOARDS_OWN.equalization : BYPASS };
}

export interface Choices {
  calibration?: Zone | LayeredCalibration;
  equalization?: Zone | Equalization;
}

/** Works out the calibration and equalizer in force, from the nodes' choices and the EEPROM. */
export class AppliedCorrections {
  /** Known once the board has been opened. */
  applied?: Conditioning;
  private choices: Choices = {};
  private eeprom?: Uint8Array;
  private readonly warned = new Set<Zone>();

  constructor(
    private readonly settings: SessionSettings,
    private readonly warn: (message: string) => void,
  ) {}

  opened(link: Link, eeprom: Uint8Array): void {
    this.eeprom = eeprom;
    this.update();
    if (this.applied) link.send('setConditioning', this.applied);
  }

  choose(changes: Choices, link: Link | undefined): void {
    this.choices = { ...this.choices, ...changes };
    if (this.update() && this.applied) link?.send('setConditioning', this.applied);
  }

  /** Returns whether anything changed. */
  private update(): boolean {
    if (!this.eeprom) return false;
    const chosen = this.choices.calibration ?? 'eeprom';
    const { calibration, equalization } = seesEeprom(this.settings)
      ? this.withEeprom(chosen)
      : withHiddenEeprom(chosen);
    const fullScale = fullScales(rangeVolts(this.settings), calibration, equalization);
    const next = { calibration, equalization, fullScale, revision: this.applied?.revision ?? 0 };
    if (JSON.stringify(next) === JSON.stringify(this.applied)) return false;
    this.applied = { ...next, revision: next.revision + 1 };
    return true;
  }

  private withEeprom(chosen: Zone | Calibration): Corrections {
    // Red Pitaya calibrates with the equalizer on, so a zone's coefficients go with its gains.
    const filter = this.choices.equalization ?? (chosen === 'factory' ? 'factory' : 'eeprom');
    return {
      calibration: typeof chosen === 'string' ? (this.read(chosen)?.calibration ?? NO_CALIBRATION) : chosen,
      equalization: typeof filter === 'string' ? (this.read(filter)?.equalization ?? BYPASS) : filter,
    };
  }

  private read(zone: Zone): StoredCalibration | undefined {
    try {
      return readZone(this.eeprom ?? new Uint8Array(), zone, this.settings.ranges);
    } catch (error) {
      if (!this.warned.has(zone)) {
        this.warned.add(zone);
        const name = zone === 'eeprom' ? 'user' : 'factory';
        this.warn(
          `The EEPROM's ${name} zone is not used, since ${toError(error).message}. Neutral values apply instead.`,
        );
      }
      return undefined;
    }
  }
}
