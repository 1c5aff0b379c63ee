// Rows of cells by position. The header is found among them, below any title; a table may also have none.
import { SettingError } from '../settings/errors';
import { isBlank } from '../settings/fields';
import { plainText, Unreadable } from '../settings/numeral';
import { isUnit, notice } from '../settings/passed-over';
import { readPin } from '../settings/pins';
import { splitQuantity } from '../settings/quantity';
import { scaleOf } from '../settings/unit-names';
import { baseNamed, columnNamed, readColumn, REMARK, UNITS, type Column, type Role } from './columns';
import { Row, type TableFacts } from './row';

const MAX_TITLE_ROWS = 100;
/** A spreadsheet's errors, such as #N/A, have no space. */
const COMMENT = /^(# |\/\/)/;
/** "in ms", "Units: ms" or "(ms)". */
const STATEMENT = /(?:\bin |\b(?:units?|base)[ :=]+|[([])([^\s\d()[\],;.]{2,12})/gi;

const positional = (...roles: Role[]): Column[] => roles.map((role) => ({ role, unit: '' }));
const STEP_COLUMNS = positional('value', 'duration');
const STEP_COLUMNS_WITH_UNIT = positional('value', 'duration', 'unit');
const PWM_COLUMNS = positional('pin', 'frequency', 'duty');

const isNumber = (cell: unknown): boolean =>
  typeof cell === 'number' || (typeof cell === 'string' && splitQuantity(cell) !== undefined);

const isUnitCell = (cell: unknown): boolean => typeof cell === 'string' && isUnit(plainText(cell));

const meaningOf = (cell: unknown): ReturnType<typeof columnNamed> =>
  typeof cell === 'string' ? columnNamed(cell) : undefined;

function hasRole(cell: unknown): boolean {
  const column = meaningOf(cell);
  return column !== undefined && !(column instanceof Unreadable) && column.role !== 'remark';
}

const filled = (cells: unknown[]): unknown[] => cells.filter((cell) => !isBlank(cell));

export const isHeader = (cells: unknown[]): boolean => cells.length >= 2 && cells.filter(hasRole).length >= 2;

export function isData(cells: unknown[]): boolean {
  const [first, second] = filled(cells);
  return (isNumber(first) || readPin(first) !== undefined) && isNumber(second);
}

function readHeader(cells: unknown[]): (Column | undefined)[] {
  // Row numbers, as pandas and R write them, have no name.
  return Array.from(cells, (cell, i) =>
    isBlank(cell) ? (i === 0 ? REMARK : undefined) : readColumn(String(cell), isHeader(cells)),
  );
}

/** The column whose unit or base `word` would change. */
function roleChangedBy(word: string): Role | undefined {
  if ((baseNamed(word) ?? 10) !== 10) return 'value';
  return (['duration', 'frequency'] as const).find((role) => {
    const scale = scaleOf(word, UNITS[role].dimension);
    return !(scale instanceof Unreadable) && (scale.power !== 0 || scale.factor !== 1);
  });
}

export class Grid {
  private header?: (Column | undefined)[];
  private hasBegun = false;
  private readonly titles: unknown[][] = [];
  private readonly table: TableFacts;

  constructor(
    table: TableFacts,
    private readonly visit: (row: Row) => void,
  ) {
    this.table = { ...table, stated: {} };
  }

  add(cells: unknown[], index: number): void {
    if (cells.every(isBlank)) return;
    const mayBeHeader = !this.hasBegun || (this.header && !cells.some(startsWithDigit));
    if (mayBeHeader && isHeader(cells)) {
      this.header = readHeader(cells);
      this.hasBegun = true;
    } else if (typeof cells[0] === 'string' && COMMENT.test(cells[0])) {
      this.noteStatements(cells);
    } else if (this.hasBegun || this.begin(cells)) {
      this.read(cells, index);
    }
  }

  /** Refuses a table in which no pattern was found. */
  end(): void {
    if (this.hasBegun || this.titles.length === 0) return;
    const likely = this.likelyHeader();
    if (likely) readHeader(likely);
    throw new SettingError(
      'the first row',
      filled(this.titles[0]).map(String).join(', '),
      'a header such as Value, Duration, or a title above one, with commas, semicolons or tabs between the cells',
    );
  }

  private likelyHeader(): unknown[] | undefined {
    const wide = this.titles.filter((cells) => filled(cells).length > 1);
    const isNamed = (cell: unknown): boolean => hasRole(cell) || meaningOf(cell) instanceof Unreadable;
    return wide.findLast((cells) => cells.some(isNamed)) ?? wide.at(-1);
  }

  /** Whether `cells` are the first row of data. If not, they are a title. */
  private begin(cells: unknown[]): boolean {
    const above = this.titles.at(-1);
    const isBelowLoneHeader = above && filled(above).length === 1 && above.some(hasRole);
    if (!isBelowLoneHeader && !isData(cells)) {
      this.noteStatements(cells);
      if (this.titles.push(cells) > MAX_TITLE_ROWS) this.end();
      return false;
    }
    // Without a header, only plain words may be passed over: anything else may be a row with a mistake.
    const likely = isBelowLoneHeader
      ? above
      : (this.likelyHeader() ?? this.titles.find((title) => title.some(startsWithDigit)));
    if (likely) this.header = readHeader(likely);
    return (this.hasBegun = true);
  }

  private noteStatements(cells: unknown[]): void {
    const text = plainText(filled(cells).map(String).join(' ').slice(0, 1000));
    for (const [, word] of text.matchAll(STATEMENT)) {
      const role = roleChangedBy(word);
      if (role) this.table.stated = { ...this.table.stated, [role]: word };
    }
  }

  private read(cells: unknown[], index: number): void {
    const columns = this.header ?? columnsWithoutHeader(cells);
    const row = new Row(this.table, index);
    cells.forEach((cell, i) => {
      const column = columns[i];
      if (column) row.add(column, cell);
      else if (!isBlank(cell))
        passOverUnnamed(cell, cells[i - 1], `cell ${i + 1} of ${this.table.place(index)}`);
    });
    if (this.header) row.checkFilled(this.header);
    if (!row.isEmpty) this.visit(row);
  }
}

/** A cell without a header is a remark, unless it may be the unit or the decimals of the one `before` it. */
export function passOverUnnamed(cell: unknown, before: unknown, place: string): void {
  const mayBeDecimals = isNumber(cell) && isNumber(before) && /^\s*\d+$/.test(String(before));
  if (mayBeDecimals || isUnitCell(cell)) {
    const allowed =
      'empty, since its column has no header. A decimal comma needs quotes, or semicolons between cells';
    throw new SettingError(place, cell, allowed);
  }
  notice('Cells in a column without a header are passed over');
}

function startsWithDigit(cell: unknown): boolean {
  return typeof cell === 'number' || (typeof cell === 'string' && /^\d/.test(cell));
}

function columnsWithoutHeader(cells: unknown[]): Column[] {
  if (!startsWithDigit(cells[0]) && readPin(cells[0])) return PWM_COLUMNS;
  return isUnitCell(cells[2]) ? STEP_COLUMNS_WITH_UNIT : STEP_COLUMNS;
}
