const assert = require('node:assert/strict');
const { command } = require('../support/command');

describe('the whole doctor', () => {
  it('passes on the healthy simulator, as a command with JSON and progress', () => {
    const { status, stdout, stderr } = command(
      'doctor',
      '--simulator',
      '--gateware',
      '3.00',
      '--pins',
      'P1,P5',
      '--json',
    );
    const { ok, simulated, facts, checks } = JSON.parse(stdout);
    assert.deepEqual(
      [status, ok, simulated, facts.offsetRegister, facts.ticksPerClock],
      [0, true, true, 'subtracted', 1],
    );
    // The rate that this machine reaches is not a matter for a test.
    assert.deepEqual(
      checks.filter(({ name, status: result }) => result !== 'pass' && name !== 'lossless-rate'),
      [],
    );
    assert.equal(checks.length, 15);
    assert.match(stderr, /\[#+\.+\] lossless-rate: trying/);
  });
});
