/**
 * Files kept in a VStore. An object cannot grow, and a file arrives in many writes, so a file is a
 * row of objects of 128 KiB. A write replaces the objects that it touches.
 */
import { MAX_NAMES } from '../../allocations/groups.js'
import { KernelError, outOfMemory } from '../../mm/errors.js'
import { forEachPiece, GIB, KIB, NONE } from '../../mm/memory/units.js'
import { GFP_KERNEL } from '../../mm/page/gfp.js'
import type { Vstore, VstoreHandle } from '../../mm/vstore/store.js'
import { quoted } from '../../text/format.js'
import type { DataFile, Directory } from '../../vfs/nodes.js'

const PIECE_BYTES = 128 * KIB

const MAX_FILE_BYTES = 16 * GIB

class StoredFile implements DataFile {
  readonly kind = 'data'
  private sizeBytes = 0
  /** What has no piece, or lies past a piece's end, was never written and reads as zeroes. */
  private readonly pieces = new Map<number, VstoreHandle>()

  constructor(private readonly store: Vstore) {}

  size(): number {
    return this.sizeBytes
  }

  readAt(target: Uint8Array, offset: number): number {
    const length = Math.max(0, Math.min(target.length, this.sizeBytes - offset))
    target.fill(0, 0, length)
    forEachPiece(offset, length, PIECE_BYTES, (index, start, count, done) =>
      target.set(this.load(index).subarray(start, start + count), done),
    )
    return length
  }

  writeAt(source: Uint8Array, offset: number): number {
    assertSize(offset + source.length)
    forEachPiece(offset, source.length, PIECE_BYTES, (index, start, count, done) => {
      const old = this.load(index)
      const piece = new Uint8Array(Math.max(old.length, start + count))
      piece.set(old)
      piece.set(source.subarray(done, done + count), start)
      this.replace(index, piece)
      this.sizeBytes = Math.max(this.sizeBytes, offset + done + count)
    })
    return source.length
  }

  truncate(sizeBytes: number): void {
    assertSize(sizeBytes)
    const last = Math.floor(sizeBytes / PIECE_BYTES)
    const kept = sizeBytes % PIECE_BYTES
    const piece = this.load(last)
    if (piece.length > kept) this.replace(last, piece.subarray(0, kept))
    for (const index of this.pieces.keys()) if (index > last) this.replace(index, new Uint8Array(0))
    this.sizeBytes = sizeBytes
  }

  private load(index: number): Uint8Array {
    const handle = this.pieces.get(index)
    return handle === undefined ? new Uint8Array(0) : this.store.peek(handle)
  }

  /** The old piece goes only once the new one has its place. */
  private replace(index: number, piece: Uint8Array): void {
    const old = this.pieces.get(index)
    if (piece.length > 0) {
      const handle = this.store.write(piece, GFP_KERNEL)
      if (handle === NONE) throw outOfMemory()
      this.pieces.set(index, handle)
    } else {
      this.pieces.delete(index)
    }
    if (old !== undefined) this.store.free(old)
  }
}

/** What the tree keeps beside a store: the `objects` directory, and the last object read. */
export class StoreFiles implements Directory {
  readonly kind = 'directory'
  buffer: Uint8Array = new Uint8Array(0)
  private readonly files = new Map<string, StoredFile>()

  constructor(private readonly store: Vstore) {}

  names(): Iterable<string> {
    return this.files.keys()
  }

  lookup(name: string): DataFile | undefined {
    return this.files.get(name)
  }

  create(name: string): void {
    if (this.files.has(name))
      throw new KernelError('EEXIST', `${quoted(name)} exists; remove it first`)
    if (/^\.{0,2}$|[\p{Cc}\ufffd]/u.test(name) || Buffer.byteLength(name) > 255) {
      throw new KernelError(
        'EINVAL',
        `${quoted(name)} cannot name a file; use up to 255 bytes of visible UTF-8`,
      )
    }
    if (this.files.size >= MAX_NAMES)
      throw new KernelError('E2BIG', `a store holds at most ${MAX_NAMES} files; remove some`)
    this.files.set(name, new StoredFile(this.store))
  }

  remove(name: string): void {
    const file = this.files.get(name)
    if (file === undefined) throw new KernelError('ENOENT', `there is no file ${quoted(name)}`)
    file.truncate(0)
    this.files.delete(name)
  }
}

export class FilesByStore {
  private readonly byStore = new WeakMap<Vstore, StoreFiles>()

  of(store: Vstore): StoreFiles {
    const files = this.byStore.get(store) ?? new StoreFiles(store)
    this.byStore.set(store, files)
    return files
  }
}

function assertSize(sizeBytes: number): void {
  if (sizeBytes > MAX_FILE_BYTES)
    throw new KernelError('EFBIG', 'a file in a store has at most 16G')
}
