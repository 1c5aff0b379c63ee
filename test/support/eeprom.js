// EEPROM images, laid out from the documented formats without the package's own tables.

/** `values` is `{gain, offset, filter: [aa, bb, pp, kk]}`, or a function of (channel index, 'LV' or 'HV') giving it. */
const valuesFor = (values, index, range) => (typeof values === 'function' ? values(index, range) : values);

function itemImage(format, values, zone = 0) {
  const items = [];
  for (const index of [0, 1, 2, 3]) {
    for (const [range, gainId, filterId] of [
      ['LV', 9, 33],
      ['HV', 17, 49],
    ]) {
      const { gain, offset, filter = [] } = valuesFor(values, index, range);
      items.push([gainId + 2 * index, Math.round(gain * 2684354)], [gainId + 1 + 2 * index, offset]);
      filter.forEach((value, step) => items.push([filterId + 4 * index + step, value]));
    }
  }
  const image = Buffer.alloc(8192);
  image[zone] = format;
  image.writeUInt16LE(items.length, zone + 2);
  items.forEach(([id, value], i) => {
    image.writeUInt16LE(id, zone + 8 + 6 * i);
    image.writeInt32LE(value, zone + 10 + 6 * i);
  });
  return image;
}

function fixedImage(values, zone = 0) {
  const image = Buffer.alloc(8192);
  image[zone] = 3;
  for (const index of [0, 1, 2, 3]) {
    for (const [range, gainAt, offsetAt, filterAt, divisor] of [
      ['LV', 24, 56, 88, 858993459],
      ['HV', 8, 40, 72, 42949672],
    ]) {
      const { gain, offset, filter = [] } = valuesFor(values, index, range);
      image.writeUInt32LE(Math.round(gain * divisor), zone + gainAt + 4 * index);
      image.writeInt32LE(offset, zone + offsetAt + 4 * index);
      filter.forEach((value, step) => image.writeUInt32LE(value, zone + filterAt + 32 * index + 4 * step));
    }
  }
  return image;
}

module.exports = { itemImage, fixedImage };
