/** What no command under `exec` may write: the real `/sys` with all its mounts, and an exported tree. */
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Failure } from '../failure.js'
import { isWithin, KMEMFS_TYPE, mountAt, type MountEntry, mountTable } from '../mount-table.js'
import { mountAll } from './mounts.js'

/** A later bind of one of these paths is read-only too. */
export function makeReadOnly(root: string, scratch: string): void {
  const isExported = mountAt(root)?.type !== KMEMFS_TYPE
  const fixture = isExported ? [join(root, 'proc'), join(root, 'sys')] : []
  if (isExported)
    mountAll(
      fixture.map((path) => ({ source: path, target: path })),
      scratch,
    )

  // In a user namespace, a remount that left out `nosuid` or the like would be refused.
  const remounts = writableMounts(['/sys', ...fixture]).map(({ point, options }) => ({
    // `mount -a` would pass over a line that had the mount's own source.
    source: 'kmemfs-remount',
    target: point,
    options: ['remount', 'bind', 'ro', ...options.filter((option) => option !== 'rw')].join(','),
  }))
  mountAll(remounts, scratch)
  const [left] = writableMounts(['/sys', ...fixture])
  if (left) throw new Failure(`${left.point} can still be written`)
}

/** Those in or below `folders`, but for any that cannot be reached, or that a later mount hides. */
function writableMounts(folders: readonly string[]): MountEntry[] {
  const table = mountTable()
  return table.filter(
    ({ point, options }, i) =>
      options.includes('rw') &&
      folders.some((folder) => isWithin(point, folder)) &&
      !table.slice(i + 1).some((later) => isWithin(point, later.point)) &&
      existsSync(point),
  )
}
