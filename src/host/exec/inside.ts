/**
 * The program that `exec` starts in the new mount namespace. It lays the tree over the real paths,
 * proves from the mount table that it did, and only then runs the command.
 *
 * Arguments: the caller's namespace, the tree's root, then the command.
 */
import { mkdtempSync, readlinkSync, realpathSync, rmdirSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { printable } from '../../text/format.js'
import { runChild } from '../child.js'
import { Failure } from '../failure.js'
import { mountAt, mountTable } from '../mount-table.js'
import { Layers } from './layers.js'
import { call, mountAll } from './mounts.js'
import { makeReadOnly } from './read-only.js'

function lay(root: string, scratch: string): void {
  makeReadOnly(root, scratch)
  const { fillings, covers } = new Layers(root, scratch)
  const expected = covers.map(({ source }) => statSync(source))
  mountAll([...fillings, ...covers], scratch)

  const table = mountTable()
  covers.forEach(({ target }, i) => {
    const found = statSync(target)
    const isLaid =
      mountAt(realpathSync(target), table) &&
      found.dev === expected[i].dev &&
      found.ino === expected[i].ino
    if (!isLaid) throw new Failure(`${target} is still the real one`)
  })
}

function enter(outerNamespace: string, root: string): void {
  if (
    readlinkSync('/proc/self/ns/mnt') === outerNamespace ||
    mountTable().some((entry) => entry.isShared)
  ) {
    throw new Failure('the mount namespace is not private')
  }
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'kmemfs-exec-')))
  try {
    call('mount', ['--no-mtab', '-t', 'tmpfs', '-o', 'size=4m,mode=755', 'kmemfs', scratch])
    try {
      lay(root, scratch)
    } finally {
      call('umount', ['--no-mtab', '--lazy', scratch])
    }
  } finally {
    rmdirSync(scratch)
  }
  // A folder that was entered before it was covered is still the real one.
  process.chdir(process.cwd())
}

const [outerNamespace, root, ...command] = process.argv.slice(2)
try {
  enter(outerNamespace, root)
} catch (error) {
  process.stderr.write(
    `kmemfs: cannot lay the tree over the real paths, so the command was not started: ${printable((error as Error).message)}\n`,
  )
  process.exit(1)
}
// Without CAP_SYS_ADMIN the command can neither take the layers away nor call swapon(2).
const setpriv = ['setpriv', '--bounding-set=-sys_admin', '--inh-caps=-sys_admin', '--']
process.exit(await runChild([...setpriv, ...command], { ...process.env, KMEMFS: root }))
