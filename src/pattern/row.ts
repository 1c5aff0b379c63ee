// One row of a pattern, and the meaning of its cells.
import { SettingError, show } from '../settings/errors';
import { isBlank } from '../settings/fields';
import { mayBeUnit } from '../settings/passed-over';
import { binaryDoubt, plainText, Unreadable, type DecimalMark } from '../settings/numeral';
import { MAX_QUANTITY_LENGTH, readQuantity, splitQuantity } from '../settings/quantity';
import { isBarePrefix, PLAIN_COUNT, scaleOf } from '../settings/unit-names';
import { UNITS, type Column, type Role } from './columns';

type Measured = keyof typeof UNITS;

/** What holds for every row of a table. */
export interface TableFacts {
  /** Names a row, or one of its cells, for an error. */
  place(index: number, role?: Role): string;
  decimal?: DecimalMark;
  /** A title or comment that names the unit or base of a column. */
  stated?: Partial<Record<Role, string>>;
}

const PREFIXED = /^(0x[\da-f]+|0b[01]+)$/i;
const DIGITS: Record<number, RegExp> = { 2: /^[01]+$/, 8: /^[0-7]+$/, 16: /^[\da-f]+$/i };

export class Row {
  readonly cells: Partial<Record<Role, { value: unknown; column: Column }>> = {};
  isEmpty = true;

  constructor(
    private readonly table: TableFacts,
    private readonly index: number,
  ) {}

  add(column: Column, value: unknown): void {
    if (column.unknownName !== undefined && mayBeUnit(value))
      throw new SettingError(
        'a column name',
        column.unknownName,
        `a known one, since it holds ${show(value)}`,
      );
    if (column.role === 'remark' || isBlank(value)) return;
    if (this.cells[column.role]) this.refuse(column.role, `given once, but the row also has ${show(value)}`);
    // No step lasts megaseconds.
    const read = typeof value === 'string' ? value.replace(/(?<![a-z])Ms$/, 'ms') : value;
    this.cells[column.role] = { value: read, column };
    this.isEmpty = false;
  }

  refuse(role: Role, allowed: string, cause?: unknown): never {
    const { value, column } = this.cells[role] ?? {};
    const unit = column?.unit && isBare(value) ? column.unit : '';
    throw new SettingError(
      this.table.place(this.index, role),
      unit ? `${String(value)} ${unit}` : value,
      cause instanceof Unreadable ? `${allowed}; ${cause.cause}` : allowed,
    );
  }

  /** Refuses a cell that this kind of row has no use for. */
  forbid(roles: Role[], kind: string): void {
    for (const role of roles) if (this.cells[role]) this.refuse(role, `left out in ${kind}`);
  }

  /** Refuses a blank cell below `header` where a default would change the meaning. */
  checkFilled(header: (Column | undefined)[]): void {
    const { frequency, duration } = this.cells;
    const measured = frequency ?? duration;
    const isBlankBelow = (role: Role): boolean =>
      !this.cells[role] && header.some((column) => column?.role === role);
    const allowed = 'filled in, since the table has that column';
    if (frequency && isBlankBelow('duty')) this.refuse('duty', allowed);
    if (measured?.column.unit === '' && isBlankBelow('unit') && isBare(measured.value))
      this.refuse('unit', allowed);
  }

  /** Seconds, hertz or a share. `withUnitCell` lets the row's unit column apply. */
  quantity(role: Measured, withUnitCell = false, kept = UNITS[role]): number | Unreadable | undefined {
    const cell = this.cells[role];
    if (!cell) return undefined;
    const unit = withUnitCell && this.cells.unit ? this.unitCell(role) : cell.column.unit;
    const stated = this.table.stated?.[role];
    if (stated && unit === '' && isBare(cell.value)) return onlyInTitle(stated);
    return readQuantity(cell.value, kept, { unit, decimal: this.table.decimal });
  }

  /** The lines' levels, in the base of the cell or of its header. */
  bits(): number | Unreadable | undefined {
    const { value, column } = this.cells.value ?? {};
    const base = column?.base;
    if (typeof value !== 'number' && typeof value !== 'string') return undefined;
    if (typeof value === 'number' && base === undefined && !this.table.stated?.value) return value;
    if (String(value).length > MAX_QUANTITY_LENGTH) return undefined;
    const text = plainText(String(value));
    if (base !== undefined && base !== 10) {
      const digits = text.replace(/[ _]/g, '');
      if (DIGITS[base].test(digits)) return parseInt(digits, base);
      return PREFIXED.test(digits) ? Number(digits) : new Unreadable(`its column is in base ${base}`);
    }
    if (/^0[xb]/i.test(text)) return Number(text.replace(/[ _]/g, ''));
    if (base === undefined) {
      if (this.table.stated?.value) return onlyInTitle(this.table.stated.value);
      const doubt = binaryDoubt(text);
      if (doubt) return doubt;
      if (/[a-f]/i.test(text) && DIGITS[16].test(text))
        return new Unreadable('for hex, begin it with 0x or call the column Value (hex)');
    }
    return readQuantity(value, PLAIN_COUNT, { decimal: this.table.decimal });
  }

  /** The unit column's unit, which must agree with any other that the row names. */
  private unitCell(role: Measured): string {
    const [given, cell] = [this.cells.unit?.value, this.cells[role]];
    const { dimension } = UNITS[role];
    const unit = typeof given === 'string' ? plainText(given.slice(0, MAX_QUANTITY_LENGTH)) : '';
    const scale = scaleOf(unit, dimension);
    if (scale instanceof Unreadable || isBarePrefix(unit)) this.refuse('unit', dimension.description);
    const other = (typeof cell?.value === 'string' && splitQuantity(cell.value)?.unit) || cell?.column.unit;
    if (other && JSON.stringify(scaleOf(other, dimension)) !== JSON.stringify(scale))
      this.refuse('unit', `blank, or the same as the ${role}'s own unit, ${other}`);
    return unit;
  }
}

function isBare(value: unknown): boolean {
  return typeof value === 'number' || (typeof value === 'string' && splitQuantity(value)?.unit === '');
}

function onlyInTitle(stated: string): Unreadable {
  return new Unreadable(`a line above it says "${stated}", which belongs in the column's header`);
}
