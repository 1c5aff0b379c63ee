import { bin } from './bin/descriptor';
import { csv } from './csv/descriptor';
import type { FileFormat, Writing } from './format';
import { tdms } from './tdms/descriptor';
import { vcd } from './vcd/descriptor';
import { wav } from './wav/descriptor';

const LIST = [wav, tdms, csv, vcd, bin] as const;

type NamesWith<Part> = Extract<(typeof LIST)[number], Part>['name'];

export type WrittenFormat = NamesWith<{ writing: unknown }>;
export type ReadFormat = NamesWith<{ open: unknown }>;

export const FORMATS: readonly FileFormat[] = LIST;

export const WRITTEN_FORMATS = FORMATS.flatMap(({ name, writing }) =>
  writing ? [name as WrittenFormat] : [],
);

export function writingOf(name: WrittenFormat): Writing;
export function writingOf(name: string): Writing | undefined;
export function writingOf(name: string): Writing | undefined {
  return FORMATS.find((format) => format.name === name)?.writing;
}

/** Such as "wav, tdms or csv". */
export const namesOf = (fits: (format: FileFormat) => unknown): string =>
  FORMATS.filter(fits)
    .map(({ name }) => name)
    .join(', ')
    .replace(/, (?=\w+$)/, ' or ');
