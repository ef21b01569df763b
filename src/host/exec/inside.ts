/**
 * The program that `exec` starts in the new mount namespace. It lays the tree over the real paths,
 * proves from the mount table that it did, and only then runs the command.
 *
 * Arguments: the caller's namespace, the tree's root, then the command.
 */
import { execFileSync } from 'node:child_process'
import {
  mkdtempSync,
  readlinkSync,
  realpathSync,
  rmdirSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { printable } from '../../text/format.js'
import { runChild } from '../child.js'
import { Failure, reasonOf } from '../failure.js'
import { mountAt, mountTable } from '../mount-table.js'
import { type Layer, Layers } from './layers.js'

function call(program: string, ...args: string[]): void {
  try {
    execFileSync(program, args, { stdio: ['ignore', 'ignore', 'pipe'] })
  } catch (error) {
    throw new Failure(
      String((error as { stderr?: Buffer }).stderr ?? '')
        .trim()
        .split('\n')[0] || `${program}: ${reasonOf(error)}`,
    )
  }
}

/** One `mount -a` makes them all, which is much quicker than a process for each. */
function bind(layers: readonly Layer[], scratch: string): void {
  const field = (path: string): string =>
    path.replace(/[\s\\#]/g, (c) =>
      c < '\x7f' ? `\\${c.charCodeAt(0).toString(8).padStart(3, '0')}` : c,
    )
  const table = join(scratch, 'fstab')
  writeFileSync(
    table,
    layers.map(({ source, target }) => `${field(source)} ${field(target)} none rbind\n`).join(''),
  )
  call('mount', '--no-mtab', '--no-canonicalize', '--all', '--fstab', table)
}

function lay(root: string, scratch: string): void {
  const { fillings, covers } = new Layers(root, scratch)
  const expected = covers.map(({ source }) => statSync(source))
  call('mount', '--no-mtab', '-o', 'remount,bind,ro', '/sys')
  bind([...fillings, ...covers], scratch)

  const table = mountTable()
  covers.forEach(({ target }, i) => {
    const found = statSync(target)
    const isLaid =
      mountAt(realpathSync(target), table) &&
      found.dev === expected[i].dev &&
      found.ino === expected[i].ino
    if (!isLaid) throw new Failure(`${target} is still the real one`)
  })
  if (!mountAt('/sys', table)?.isReadOnly) throw new Failure('/sys can still be written')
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
    call('mount', '--no-mtab', '-t', 'tmpfs', '-o', 'size=4m,mode=755', 'kmemfs', scratch)
    try {
      lay(root, scratch)
    } finally {
      call('umount', '--no-mtab', '--lazy', scratch)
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
