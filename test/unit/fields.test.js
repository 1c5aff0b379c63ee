const assert = require('node:assert/strict');
const {
  choice,
  flag,
  integer,
  list,
  object,
  optional,
  withDefault,
} = require('../../dist/src/settings/fields');
const { parse, parseChanges } = require('../../dist/src/settings/parse');

describe('settings fields', () => {
  const schema = object({
    size: withDefault(integer(1, 100), 7),
    limit: optional(integer(0, 9)),
    on: withDefault(flag, true),
    rows: withDefault(list(object({ range: choice(['LV', 'HV']) }), 0, 2, 'rows'), []),
  });

  it('gives missing and blank values their defaults', () => {
    const { size, limit, on, rows } = parse(schema, { size: ' ', limit: '' });
    assert.deepEqual([size, limit, on, rows], [7, undefined, true, []]);
  });

  it('reads text as environment variables give it', () => {
    const settings = parse(schema, { size: '0x10', limit: '3', on: 'FALSE', rows: '[{"range":"hv"}]' });
    assert.deepEqual(settings, { size: 16, limit: 3, on: false, rows: [{ range: 'HV' }] });
  });

  it('names the field, the value and what is allowed', () => {
    assert.throws(
      () => parse(schema, { size: 2.5 }),
      /size is 2.5, but must be a whole number from 1 to 100/,
    );
    assert.throws(() => parse(schema, { size: true }), /size is true/);
    assert.throws(() => parse(schema, { rows: [{ range: 'MV' }] }), /rows\[0\].range is "MV", .* LV, HV/);
    assert.throws(
      () => parse(schema, { rows: [{}] }),
      /rows\[0\].range is missing, but must be one of LV, HV/,
    );
    assert.throws(() => parse(schema, { rows: [5] }), /rows\[0\] is 5, but must be an object with range/);
  });

  it('refuses a misspelt change', () => {
    assert.throws(
      () => parseChanges(schema, parse(schema, {}), { sise: 3 }),
      /"sise", but must be one of size/,
    );
  });
});
