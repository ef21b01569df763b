/**
 * The tree's zram devices as `exec` shows them. A mount serves this view below a name that it does
 * not list, because it must follow `hot_add` at once, which no folder that `exec` made could do.
 *
 *     block/     `sys/block`, but for the major number in each `dev`
 *     numbers/   what `/sys/dev/block` holds
 *     dev/       the `zramN` links of `/dev`
 */
import { MAX_DEVICES } from '../../mm/zram/zram.js'
import { FileSystem } from '../../vfs/file-system.js'
import { type Directory, directory, linkTo, type Node, valueFile } from '../../vfs/nodes.js'

export const VIEW = '/.exec'

/** zram's own 254 is often a real disk's, whose mounts `lsblk` would show. This one is for local use. */
const MAJOR = 120

/** In the new `/dev`, for what must have a path and is not the user's business. */
export const HIDDEN = '.kmemfs'

export const DEVICE_NAMES = Array.from({ length: MAX_DEVICES }, (_, number) => `zram${number}`)

export const numberOf = (name: string): string => `${MAJOR}:${name.slice('zram'.length)}`
export const numberLinkOf = (name: string): string => `../../block/${name}`
export const deviceLinkOf = (name: string): string => `${HIDDEN}/gate/dev/${name}`

/** Finds the file system that serves a path of the mount, and the path there. */
export type Router = (path: string) => readonly [FileSystem, string]

export function routerWithView(files: FileSystem): Router {
  const devices = (): string[] => files.list('/sys/block')
  const eachDevice = (
    nameOf: (device: string) => string,
    nodeOf: (device: string) => Node,
  ): Directory => ({
    kind: 'directory',
    names: () => devices().map(nameOf),
    lookup(name) {
      const device = devices().find((each) => nameOf(each) === name)
      return device === undefined ? undefined : nodeOf(device)
    },
  })
  const view = new FileSystem(
    directory({
      block: eachDevice(String, (name) => directory({ dev: valueFile(() => numberOf(name)) })),
      numbers: eachDevice(numberOf, (name) => linkTo(numberLinkOf(name))),
      // overlayfs remembers that a name was missing, so every name is there, and only some are listed.
      dev: {
        ...directory(
          Object.fromEntries(DEVICE_NAMES.map((name) => [name, linkTo(deviceLinkOf(name))])),
        ),
        names: devices,
      },
    }),
  )
  return (path) => {
    if (!path.startsWith(VIEW) || !/^(\/|$)/.test(path.slice(VIEW.length))) return [files, path]
    const rest = path.slice(VIEW.length)
    const isPassedOn = /^\/block(\/|$)/.test(rest) && !/^\/block\/\w+\/dev$/.test(rest)
    return isPassedOn ? [files, `/sys${rest}`] : [view, rest]
  }
}
