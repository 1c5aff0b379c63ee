// Stalls or breaks the disk under every recorder in this process.
const { Disk } = require('../../dist/src/record/disk');

const { perform } = Disk.prototype;

/** No file operation begins until the function that this returns is called. */
function stallDisk() {
  let resume;
  const resumed = new Promise((resolve) => (resume = resolve));
  Disk.prototype.perform = function (operation) {
    return perform.call(this, (files) => resumed.then(() => operation(files)));
  };
  return () => {
    restoreDisk();
    resume();
  };
}

/** Files opened from now on take `bytesFor(path)` bytes, and then fail half-way through a write. */
function limitFiles(bytesFor) {
  const limited = (files) => ({
    ...files,
    async open(path, flags) {
      const handle = await files.open(path, flags);
      handle.writev = async (chunks, position) => {
        const bytes = Buffer.concat(chunks);
        const room = bytesFor(path) - position;
        if (room <= 0) throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
        return handle.write(bytes, 0, Math.min(bytes.length, room), position);
      };
      return handle;
    },
  });
  Disk.prototype.perform = function (operation) {
    return perform.call(this, (files) => operation(limited(files)));
  };
}

function restoreDisk() {
  Disk.prototype.perform = perform;
}

module.exports = { stallDisk, limitFiles, restoreDisk };
