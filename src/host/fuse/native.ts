/** Turns FUSE requests into calls on the tree. No request can end the daemon. */
import { constants as fileConstants } from 'node:fs'
import { constants } from 'node:os'
import { KernelError } from '../../mm/errors.js'
import type { FileSystem } from '../../vfs/file-system.js'
import type { OpenFile } from '../../vfs/open-file.js'
import { type Handler, replyTo } from './binding.js'

const MAX_OPEN_FILES = 4096

const { O_RDONLY, O_WRONLY, O_APPEND, O_TRUNC, S_IFDIR, S_IFLNK, S_IFREG } = fileConstants
const ACCESS_MODE = 3

const FILE_TYPES = { directory: S_IFDIR, link: S_IFLNK, text: S_IFREG, data: S_IFREG }

/** Tools size their writes by this. It is the most that FUSE passes at once. */
const BLOCK_BYTES = 131072

/** The addon passes 64-bit numbers as two halves. */
const HALF = 2 ** 32

/** The places in the addon's array for `struct stat`. */
const enum Stat {
  Mode = 0,
  Uid = 1,
  Gid = 2,
  Size = 3,
  Links = 6,
  BlockSize = 9,
  Blocks = 10,
  AccessTime = 12,
  ModifyTime = 14,
  ChangeTime = 16,
  Length = 18,
}

/** `struct statvfs`: only the block sizes and the longest name mean anything. */
const STATVFS = Uint32Array.of(4096, 4096, 0, 0, 0, 0, 0, 0, 0, 0, 255)

export interface AdapterEvents {
  ready(): void
  /** A fault of kmemfs itself, which the caller saw as EIO. */
  crashed(error: unknown, operation: string): void
  refusedOpen(path: string, error: KernelError): void
}

export function fuseHandlers(files: FileSystem, events: AdapterEvents): Record<string, Handler> {
  const open = new Map<number, OpenFile>()
  const folderStats = new Map<number, [Uint32Array]>()
  let lastHandle = 0
  const stat = new Uint32Array(Stat.Length)
  stat[Stat.Uid] = process.getuid?.() ?? 0
  stat[Stat.Gid] = process.getgid?.() ?? 0
  stat[Stat.Links] = 1
  stat[Stat.BlockSize] = BLOCK_BYTES

  const errnoOf = (error: unknown, operation: string): number => {
    if (error instanceof KernelError) return -constants.errno[error.code]
    events.crashed(error, operation)
    return -constants.errno.EIO
  }

  /** For a request whose answer has results. `onError` are the results that go with an errno. */
  const giving = <A extends unknown[]>(
    operation: string,
    onError: unknown[],
    answer: (...args: A) => unknown[],
  ): Handler => {
    const reply = replyTo(operation)
    return (token, _code, ...args) => {
      let result = 0
      let results = onError
      try {
        results = answer(...(args as unknown as A))
      } catch (error) {
        result = errnoOf(error, operation)
      }
      reply(token, result, results[0], results[1])
    }
  }

  const doing = <A extends unknown[]>(operation: string, action: (...args: A) => void): Handler =>
    giving<A>(operation, [], (...args) => (action(...args), []))

  /** The buffer is libfuse's own memory. The reply detaches it, so nothing may keep it. */
  const transfer = (operation: 'read' | 'write'): Handler => {
    const reply = replyTo(operation)
    return (
      token,
      _code,
      _path: string,
      handle: number,
      buffer: Buffer,
      _length: number,
      low: number,
      high: number,
    ) => {
      let result: number
      try {
        result = (open.get(handle) as OpenFile)[operation](buffer, high * HALF + low)
      } catch (error) {
        result = errnoOf(error, operation)
      }
      reply(token, result, 0, buffer.buffer)
    }
  }

  const setWide = (place: Stat, value: number): void => {
    stat[place] = value % HALF
    stat[place + 1] = value / HALF
  }

  const statOf = (path: string, handle = 0): [Uint32Array] => {
    const { kind, mode, size } = files.stat(path)
    const isDirectory = kind === 'directory'
    // Most requests are for the folders on the way to a file, and those have nothing that changes.
    const known = isDirectory && folderStats.get(mode)
    if (known) return known
    const sizeBytes = open.get(handle)?.size() ?? size
    const now = Date.now()
    stat[Stat.Mode] = FILE_TYPES[kind] | mode
    setWide(Stat.Size, sizeBytes)
    setWide(Stat.Blocks, Math.ceil(sizeBytes / 512))
    setWide(Stat.AccessTime, now)
    setWide(Stat.ModifyTime, now)
    setWide(Stat.ChangeTime, now)
    if (isDirectory) folderStats.set(mode, [stat.slice()])
    return [stat]
  }

  const assertCanOpen = (path: string): void => {
    if (open.size < MAX_OPEN_FILES) return
    const error = new KernelError(
      'EMFILE',
      `at most ${MAX_OPEN_FILES} files can be open at once; close some`,
    )
    events.refusedOpen(path, error)
    throw error
  }

  const openFile = (path: string, flags: number): [number] => {
    assertCanOpen(path)
    const access = flags & ACCESS_MODE
    const file = files.open(path, {
      read: access !== O_WRONLY,
      write: access !== O_RDONLY,
      append: (flags & O_APPEND) !== 0,
    })
    if (flags & O_TRUNC && access !== O_RDONLY) files.truncate(path, 0)
    do lastHandle = (lastHandle % 0x7fffffff) + 1
    while (open.has(lastHandle))
    open.set(lastHandle, file)
    return [lastHandle]
  }

  const refused = (operation: string): [string, Handler] => [
    operation,
    (token) => replyTo(operation)(token, -constants.errno.EPERM),
  ]

  // There is no flush: it would cost each reader a request, and it also comes when a shell closes
  // a copy of a descriptor, which would run a line cut short.
  return {
    init: doing('init', events.ready),
    statfs: giving('statfs', [STATVFS], () => [STATVFS]),
    getattr: giving('getattr', [stat], (path: string) => statOf(path)),
    fgetattr: giving('fgetattr', [stat], statOf),
    readdir: giving('readdir', [[], []], (path: string) => [['.', '..', ...files.list(path)], []]),
    readlink: giving('readlink', [''], (path: string) => {
      const node = files.entry(path)
      if (node.kind !== 'link') throw new KernelError('EINVAL', `${path} is not a link`)
      return [node.target]
    }),
    open: giving('open', [0], openFile),
    create: giving('create', [0], (path: string) => {
      assertCanOpen(path)
      files.create(path)
      return openFile(path, fileConstants.O_RDWR)
    }),
    read: transfer('read'),
    write: transfer('write'),
    release: doing('release', (_path: string, handle: number) => {
      const file = open.get(handle)
      open.delete(handle)
      file?.close()
    }),
    truncate: doing('truncate', (path: string, low: number, high: number) =>
      files.truncate(path, high * HALF + low),
    ),
    unlink: doing('unlink', (path: string) => files.remove(path)),
    utimens: doing('utimens', () => {}),
    ...Object.fromEntries(
      ['chmod', 'chown', 'mknod', 'mkdir', 'rmdir', 'rename', 'link', 'symlink'].map(refused),
    ),
  }
}
