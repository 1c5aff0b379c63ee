const assert = require('node:assert/strict');
const fc = require('fast-check');
const { parse } = require('../../dist/src/settings/parse');
const { anything, RUNS } = require('../support/damage');
const { settingsSchemas } = require('../support/package');

describe('settings', () => {
  it('any value of any setting is refused by name, or reads the same a second time', () => {
    const fields = settingsSchemas().flatMap(({ shape }) => Object.entries(shape));
    const property = fc.property(
      fc.constantFrom(...fields),
      fc.oneof(anything, fc.array(anything, { minLength: 4, maxLength: 4 })),
      ([name, field], value) => {
        let parsed;
        try {
          parsed = parse(field, value, name);
        } catch (error) {
          return assert.match(error.message, new RegExp(`^${name}\\S* is .*, but must be `, 's'));
        }
        assert.deepEqual(parse(field, parsed, name), parsed);
      },
    );
    fc.assert(property, { ...RUNS, numRuns: 50 * fields.length });
  });
});
