// A do-nothing file system with kmemfs's paths and mount options. usage: null-fs.js DIR
import { loadFuse, replyTo, startFuse } from '../../dist/host/fuse/binding.js'
import { detach } from '../../dist/host/fuse/mount-point.js'

const TEXT = Buffer.alloc(1100, 'MemTotal:        4127744 kB\n')
const [point] = process.argv.slice(2)
const statOf = (mode, size) =>
  Uint32Array.from({ length: 18, 0: mode, 1: process.getuid(), 3: size, 6: 1 })
const [folder, file] = [statOf(0o40555, 0), statOf(0o100644, TEXT.length)]

loadFuse()
const [init, getattr, fgetattr, open, read, write, release] =
  'init getattr fgetattr open read write release'.split(' ').map(replyTo)
startFuse(
  { point },
  {
    init: (token) => init(token, 0),
    getattr: (token, _, path) => getattr(token, 0, /(meminfo|kmalloc)$/.test(path) ? file : folder),
    fgetattr: (token) => fgetattr(token, 0, file),
    open: (token) => open(token, 0, 1),
    read: (token, _, _path, _handle, buffer, _length, offset) =>
      read(token, TEXT.subarray(offset).copy(buffer), 0, buffer.buffer),
    write: (token, _, _path, _handle, buffer, length) => write(token, length, 0, buffer.buffer),
    release: (token) => release(token, 0),
  },
)
process.on('SIGTERM', () => detach(point).then(() => process.exit()))
