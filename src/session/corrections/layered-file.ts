// Calibration files whose values may lie over the board's own, and then mean nothing without them.
import {
  calibrationFile,
  importCalibration,
  readCalibrationFile,
  type CalibrationFile,
} from '../../files/calibration-file';
import { readJsonText } from '../../files/text/json-text';
import { isRecord } from '../../settings/fields';
import type { SessionSettings } from '../../settings/session';
import type { Calibration } from '../../signal/conditioning';
import { seesEeprom, type LayeredCalibration } from '../ownership/applied-corrections';

export type LayeredFile = CalibrationFile & Pick<LayeredCalibration, 'overBoard'>;

function isOverBoard(content: unknown): boolean {
  try {
    return (isRecord(content) ? content : readJsonText(content as string | Uint8Array)).overBoard === true;
  } catch {
    // An EEPROM image.
    return false;
  }
}

function layered(calibration: Calibration, content: unknown, session: SessionSettings): LayeredCalibration {
  if (!isOverBoard(content)) return calibration;
  if (seesEeprom(session)) {
    throw new Error(
      'The calibration cannot be used: it corrects samples that the streaming server has calibrated, and holds only with that backend. Measure again',
    );
  }
  return { ...calibration, overBoard: true };
}

export const readLayered = (content: unknown, session: SessionSettings): LayeredCalibration =>
  layered(readCalibrationFile(content, session.ranges), content, session);

export const importLayered = (content: unknown, session: SessionSettings): LayeredCalibration =>
  layered(importCalibration(content, session.ranges), content, session);

export function exportLayered(calibration: LayeredCalibration, { ranges }: SessionSettings): LayeredFile {
  const { overBoard } = calibration;
  return { ...calibrationFile(calibration, ranges), ...(overBoard && { overBoard }) };
}
