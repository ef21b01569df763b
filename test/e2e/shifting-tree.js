// Mounts a small tree whose names change their meaning, and runs a shell script in it.
// usage: shifting-tree.js DIR SCRIPT
import { runChild } from '../../dist/host/child.js'
import { Mount } from '../../dist/host/fuse/mount.js'
import { loadTransport } from '../../dist/host/fuse/transport.js'
import { FileSystem } from '../../dist/vfs/file-system.js'
import { actionFile, directory, directoryOf, linkTo, valueFile } from '../../dist/vfs/nodes.js'

const [point, script] = process.argv.slice(2)
const folderOf = (text) => directory({ who: valueFile(() => text) })
const kinds = { link: linkTo('../shared'), folder: folderOf('own') }
const names = new Map([['x', kinds.link]])
const many = new Map(Array.from({ length: 3000 }, (_, i) => [`name-${i}`, kinds.link]))
const files = new FileSystem(
  directory({
    shared: folderOf('shared'),
    names: directoryOf(names, (node) => node),
    many: directoryOf(many, (node) => node),
    become: actionFile((kind) => names.set('x', kinds[kind])),
    records: {
      kind: 'data',
      recordBytes: 8,
      size: () => 2 ** 33,
      readAt: (bytes, offset) =>
        Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).fill(String(offset / 2 ** 30))
          .length,
    },
  }),
)

const mount = await Mount.start({ files, log: {} }, point, {
  transport: await loadTransport(process.env.KMEMFS_FUSE),
  logger: console.error,
  clockRate: 0,
})
await runChild(['sh', '-c', `cd "$0"; ${script}`, point], process.env, mount.channel)
await mount.stop()
process.exit()
