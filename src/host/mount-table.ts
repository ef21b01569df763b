/** This process's view of the mounts: `/proc/self/mountinfo`. */
import { readFileSync, readlinkSync, realpathSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'

export const KMEMFS_TYPE = 'fuse.kmemfs'

export interface MountEntry {
  /** `major:minor` */
  readonly device: string
  /** Which part of the file system is mounted. */
  readonly root: string
  readonly point: string
  readonly type: string
  /** `rw` or `ro`, `nosuid` and the like. */
  readonly options: readonly string[]
  /** Whether mounts below it would show in other namespaces. */
  readonly isShared: boolean
}

/** Oldest first. */
export function mountTable(): MountEntry[] {
  const unescape = (field: string): string =>
    field.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8)))
  return readFileSync('/proc/self/mountinfo', 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => {
      const [, , device, root, point, options, ...rest] = line.split(' ')
      const tags = rest.slice(0, rest.indexOf('-'))
      return {
        device,
        root: unescape(root),
        point: unescape(point),
        type: rest[tags.length + 1],
        options: options.split(','),
        isShared: tags.some((tag) => tag.startsWith('shared:')),
      }
    })
}

/** The topmost mount at exactly `point`. */
export function mountAt(point: string, table = mountTable()): MountEntry | undefined {
  return table.findLast((entry) => entry.point === point)
}

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(`${folder}/`)
}

/** The real path of a mount point, found without asking the mount, whose daemon may be dead. */
export function canonicalPoint(path: string, depth = 0): string {
  const absolute = resolve(path)
  const point = join(realpathSync(dirname(absolute)), basename(absolute))
  if (mountAt(point) || depth > 40) return point
  let target: string
  try {
    target = readlinkSync(point)
  } catch {
    return point
  }
  return canonicalPoint(resolve(dirname(point), target), depth + 1)
}
