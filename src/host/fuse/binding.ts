/**
 * fuse-native's addon, with every workaround that it needs.
 *
 * The package's JavaScript wrapper is left out. It cannot pass `direct_io` or a timeout of 0, it
 * unmounts through a shell, and it wraps each request in closures and timers.
 */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { requirePackage } from '../package.js'
import { type MountRequest, refusedToRoot, unavailable } from './device.js'

/** The addon's requests, in the order of its operation codes. */
const OPERATIONS = (
  'init error access statfs fgetattr getattr flush fsync fsyncdir readdir truncate ftruncate ' +
  'utimens readlink chown chmod mknod setxattr getxattr listxattr removexattr open opendir read ' +
  'write release releasedir create unlink rename link symlink mkdir rmdir'
).split(' ')

const HANDLER_SLOTS = 35

const OPTIONS = [
  'fsname=kmemfs',
  'subtype=kmemfs',
  // Each read and write reaches the daemon as it was made, as with procfs.
  'direct_io',
  'big_writes',
  'max_write=131072',
  'atomic_o_trunc',
  // busybox and sendfile(2) trust a file's length. These two make every open ask for it anew.
  'attr_timeout=0',
  'default_permissions',
  'negative_timeout=0',
  // Else libfuse renames a file that is removed while open.
  'hard_remove',
]

/** Answers the request that `token` stands for: 0 or more, or a negated errno, then any results. */
export type Reply = (token: Buffer, result: number, ...results: unknown[]) => void

/** Gets the request's token and operation code, then its own arguments. */
export type Handler = (token: Buffer, code: number, ...args: never[]) => void

type Addon = Record<`fuse_native_signal_${string}`, Reply> & {
  readonly sizeof_fuse_thread_t: number
  fuse_native_mount(...args: unknown[]): void
}

/** The addon keeps pointers into these, so the collector must not take them. */
const pinned: unknown[] = []

let addon: Addon | undefined

/** Loads the addon. Returns the reason if it does not load. */
export function loadFuse(): string | undefined {
  try {
    addon ??= loadAddon()
    return undefined
  } catch (error) {
    return (error as Error).message.split('\n')[0]
  }
}

export function replyTo(operation: string): Reply {
  return (addon as Addon)[`fuse_native_signal_${operation}`]
}

/** Mounts, and starts the thread that passes requests to `handlers`. */
export function startFuse(
  { point, allowsOthers, hasLinks }: MountRequest,
  handlers: Record<string, Handler>,
): void {
  const { fuse_native_mount: mount, sizeof_fuse_thread_t: threadBytes } = addon as Addon
  const thread = Buffer.alloc(threadBytes)
  const slots = Array.from({ length: HANDLER_SLOTS }, (_, code) => handlers[OPERATIONS[code]])
  const implemented = Uint32Array.from(slots, (handler) => Number(handler !== undefined))
  // The kernel asks for attributes even of a name that it remembers, and so learns that a file has
  // gone. But it would go on taking a folder that has become a link for a folder.
  const entryTimeout = `entry_timeout=${hasLinks ? 0 : 3600}`
  const options = `-o${[...OPTIONS, entryTimeout, ...(allowsOthers ? ['allow_other'] : [])].join(',')}`
  pinned.push(thread)
  try {
    mount(
      point,
      options,
      thread,
      {},
      (size: number) => Buffer.alloc(size),
      slots.map((handler) => handler ?? (() => {})),
      implemented,
    )
  } catch {
    const others = allowsOthers
      ? ', and for --allow-other the line user_allow_other in /etc/fuse.conf'
      : ''
    if (process.getuid?.() === 0) throw refusedToRoot()
    throw unavailable(
      `the mount was refused; a user other than root needs a setuid program named fusermount, from the fuse or fuse3 package${others}`,
    )
  }
}

function loadAddon(): Addon {
  const main = requirePackage.resolve('fuse-native')
  const require = createRequire(main)
  // The addon wants libfuse.so.2, which few machines have. The package ships it; once loaded, it is found.
  const RTLD_NOW_NODELETE = 0x1002
  try {
    process.dlopen({ exports: {} }, require('fuse-shared-library').lib, RTLD_NOW_NODELETE)
  } catch {
    // It is no addon, so Node complains that it "did not self-register". If it failed, so will the addon.
  }
  const path: string = require('node-gyp-build').path(dirname(main))
  return singleThreaded(path) ?? require(path)
}

/**
 * libfuse's threaded loop starts a thread whenever all are busy, and the addon never frees one, so
 * concurrent readers slow the daemon for good. One thread does as well, as JavaScript answers one
 * request at a time. Shortening the imported symbol's name in a copy of the addon picks that loop.
 */
function singleThreaded(path: string): Addon | undefined {
  let folder: string | undefined
  try {
    const code = readFileSync(path)
    const symbol = code.indexOf('fuse_loop_mt\0')
    if (symbol < 0) return undefined
    code[symbol + 'fuse_loop'.length] = 0
    folder = mkdtempSync(join(tmpdir(), 'kmemfs-addon-'))
    writeFileSync(join(folder, 'fuse.node'), code)
    const module = { exports: {} }
    process.dlopen(module, join(folder, 'fuse.node'))
    return module.exports as Addon
  } catch {
    // The temporary folder may forbid running code.
    return undefined
  } finally {
    if (folder) rmSync(folder, { recursive: true })
  }
}
