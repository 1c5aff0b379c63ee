const assert = require('node:assert/strict');
const fc = require('fast-check');
const { calibrationFile, importCalibration } = require('../../dist/src/files/calibration-file');
const { readRevision, readZone } = require('../../dist/src/files/eeprom');
const { anything, RUNS, damaged, readOrRefuse } = require('../support/damage');
const { fixedImage, itemImage } = require('../support/eeprom');
const { assertNear, four } = require('../support/session');

const RANGES = ['LV', 'HV', 'HV', 'LV'];

function assertPlausible({ channels }) {
  assert.equal(channels.length, 4);
  for (const { offset, gain } of channels)
    assert.ok(Number.isInteger(offset) && Math.abs(offset) < 32768 && gain >= 0.1 && gain < 2);
}

describe('EEPROM', () => {
  const values = (index, range) => {
    const n = index + (range === 'HV' ? 10 : 1);
    return { gain: 1 + n / 100, offset: n - 5, filter: [100 + n, 200 + n, 300 + n, 400 + n] };
  };
  const images = {
    3: (zone) => fixedImage(values, zone),
    5: (zone) => itemImage(5, values, zone),
    6: (zone) => itemImage(6, values, zone),
  };

  for (const [format, image] of Object.entries(images)) {
    it(`reads both zones in format ${format}, for each channel's range`, () => {
      for (const [zone, offset] of [
        ['eeprom', 0],
        ['factory', 0x1c00],
      ]) {
        const { calibration, equalization } = readZone(image(offset), zone, RANGES);
        [1, 11, 12, 4].forEach((n, i) => {
          assertNear(calibration.channels[i].gain, 1 + n / 100, 1e-6);
          assert.equal(calibration.channels[i].offset, -4 * (n - 5));
          assert.deepEqual(equalization.channels[i], { aa: 100 + n, bb: 200 + n, kk: 400 + n, pp: 300 + n });
        });
        assert.equal(calibration.beforeEqualizer, format === '6');
      }
    });

    it(`gives plausible values or a reason for a damaged format ${format}`, () => {
      const property = fc.property(damaged(image(0), 300), (bytes) => {
        readRevision(bytes);
        const zone = readOrRefuse(() => readZone(bytes, 'eeprom', RANGES));
        if (zone) assertPlausible(zone.calibration);
      });
      fc.assert(property, RUNS);
    });
  }

  it('takes the first of a repeated item, and default coefficients where none are stored', () => {
    const image = itemImage(5, { gain: 1, offset: 2 });
    image.writeUInt16LE(17, 2);
    image.writeUInt16LE(10, 8 + 6 * 16);
    image.writeInt32LE(999, 10 + 6 * 16);
    const { calibration, equalization } = readZone(image, 'eeprom', RANGES);
    assert.deepEqual(
      [calibration.channels[0].offset, equalization.channels[0]],
      [-8, { aa: 0x82d5, bb: 0x45eaa, kk: 0xdfffff, pp: 0x1040 }],
    );
    assert.equal(
      readZone(fixedImage({ gain: 1, offset: 0 }), 'eeprom', RANGES).equalization.channels[1].aa,
      0x4205,
    );
  });

  it('names why a zone cannot be used', () => {
    const reason = (image, message) => assert.throws(() => readZone(image, 'eeprom', RANGES), message);
    reason(Buffer.alloc(8192), /blank/);
    reason(Buffer.alloc(0), /could not be read/);
    reason(images[5](0).subarray(0, 100), /cut short/);
    reason(itemImage(4, values), /format is 4/);
    reason(itemImage(5, { gain: 1.95, offset: 0 }), /channel 1 LV's gain of 1.950 is implausible/);
  });
});

describe('calibration import', () => {
  const channels = [-655, 0, 12, 7].map((offset, i) => ({ offset, gain: 0.97 + i / 64 }));
  const file = calibrationFile({ source: 'measured', channels, equalizerGains: four(1) }, RANGES);
  const text = JSON.stringify(file, null, 2);

  it('reads version 1 as it was released', () => {
    const stored = require('node:fs').readFileSync(require.resolve('../fixtures/calibration-v1.json'));
    const { channels: read, equalizerGains } = importCalibration(stored, four('LV'));
    assert.deepEqual(
      [read[1], equalizerGains],
      [{ offset: 654, gain: 1.03094482421875 }, [1, 1, null, 1.0748]],
    );
  });

  it('reads the file however an editor saved it', () => {
    const utf16 = Buffer.from(`\ufeff${text}`, 'utf16le');
    const forms = [
      `\ufeff${text}`,
      Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
      utf16,
      Buffer.from(utf16).swap16(),
      utf16.subarray(2),
      Buffer.from(utf16.subarray(2)).swap16(),
      utf16.toString(),
      `// bench 3\n${text.replace(/\n\}$/, ', /* end */\n}')}`,
      text.replaceAll('  ', '\u00a0\t'),
    ];
    for (const form of forms) assert.deepEqual(importCalibration(form, RANGES).channels, channels);
  });

  it('refuses other files with the cause', () => {
    const reason = (content, message) => assert.throws(() => importCalibration(content, RANGES), message);
    reason({ ...file, version: 2 }, /version is 2.* later release/);
    reason({ ...file, ranges: four('LV') }, /ranges is .* one jumper setting/);
    reason({ ...file, channels: [...channels.slice(1), { gain: 1 }] }, /channels\[3\].offset is missing/);
    reason(text.replace('0.97', '0,97'), /not valid JSON/);
    reason(Buffer.alloc(8192, 0xff), /EEPROM image cannot be imported: it is blank/);
    reason(Buffer.alloc(0), /it is empty/);
    reason(' '.repeat(65537), /at most 65536 bytes/);
  });

  it('gives plausible values or a reason for anything damaged', () => {
    const property = fc.property(fc.oneof(damaged(Buffer.from(text)), anything), (content) => {
      const calibration = readOrRefuse(() => importCalibration(content, RANGES));
      if (calibration) assertPlausible(calibration);
    });
    fc.assert(property, RUNS);
  });
});
