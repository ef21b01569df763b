/**
 * VStore: dense storage for objects of any size. An object is cut into chunks that fill whatever
 * holes there are, so almost nothing is wasted, and it can only be copied in and out.
 *
 * Outside its own bytes a page has just `index` (its first hole), `private` (its free bytes) and
 * its place on one of the lists that sort pages by free bytes.
 */
import { type Findings, KernelError } from '../errors.js'
import { Lists } from '../support/lists.js'
import { Owner } from '../memory/owner.js'
import { alignUp, arrayOf, log2, MIB, NONE, type Pfn, sum } from '../memory/units.js'
import { Gfp } from '../page/gfp.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { type Chunk, Headers, type Hole, Link, type LongBits, UNIT_BYTES } from './chunk.js'

/** The physical address of an object's first chunk. */
export type VstoreHandle = number

const MAX_OBJECT_BYTES = 64 * MIB

/** List n holds the pages with 2^n bytes free or more. */
export const LOWEST_LIST = 4

/** The largest header and one unit of data. Smaller holes wait to be merged. */
const USABLE_BYTES = 1 << LOWEST_LIST

/** Holds the pages that have no usable hole. */
export const FULL_LIST = 0

export interface PlacedChunk extends Chunk {
  /** The object that it is part of, and that object's next chunk. */
  readonly handle: VstoreHandle
  readonly next: Chunk | undefined
}

export class Vstore {
  pageCount = 0
  dataBytes = 0
  metadataBytes = 0
  freeBytes = 0
  chunkCount = 0
  /** Kept for the checker and for drawing pages. Finding an object does not use it. */
  readonly handles = new Set<VstoreHandle>()
  readonly lists: Lists
  readonly pageSize: number
  /** The list of pages that are wholly free, which they only pass through. */
  readonly highestList: number
  private readonly headers: Headers

  constructor(
    readonly name: string,
    readonly bits: LongBits,
    readonly id: number,
    private readonly pages: PageAllocator,
  ) {
    this.pageSize = pages.geometry.pageSize
    this.highestList = log2(this.pageSize)
    this.lists = new Lists(pages.memMap, this.highestList + 1)
    this.headers = new Headers(pages.memory.contents, this.pageSize, bits)
  }

  assertFits(sizeBytes: number): void {
    if (sizeBytes < 1) throw new KernelError('EINVAL', 'an object needs at least one byte')
    if (sizeBytes > MAX_OBJECT_BYTES)
      throw new KernelError('E2BIG', 'an object has at most 64M; split it')
  }

  /** Stores a copy of `data`, and returns its handle or NONE (`vstore_write`). */
  write(data: Uint8Array, gfp: number): VstoreHandle {
    const { contents } = this.pages.memory
    this.assertFits(data.length)
    contents.assertRoomFor(data.length)
    const chunks: Chunk[] = []
    for (let left = data.length; left > 0;) {
      const pfn = this.roomiestPage(gfp)
      if (pfn === NONE) {
        this.release(chunks)
        return NONE
      }
      left = this.carve(pfn, left, chunks)
    }
    this.headers.writeChain(chunks)
    let done = 0
    for (const chunk of chunks) {
      this.dataOf(chunk).set(data.subarray(done, done + chunk.dataBytes))
      done += chunk.dataBytes
    }
    const handle = chunks[0].pfn * this.pageSize + chunks[0].offset
    this.handles.add(handle)
    this.count(chunks, 1)
    return handle
  }

  /** Returns an object's bytes and frees it (`vstore_read`). */
  read(handle: VstoreHandle): Uint8Array {
    const data = this.peek(handle)
    this.free(handle)
    return data
  }

  peek(handle: VstoreHandle): Uint8Array {
    return Buffer.concat(this.chunksOf(handle).map((chunk) => this.dataOf(chunk)))
  }

  free(handle: VstoreHandle): void {
    const chunks = this.chunksOf(handle)
    this.handles.delete(handle)
    this.count(chunks, -1)
    this.release(chunks)
  }

  chunksOf(handle: VstoreHandle): Chunk[] {
    return this.headers.readChain(Math.floor(handle / this.pageSize), handle % this.pageSize)
  }

  holesOf(pfn: Pfn): Hole[] {
    const { memMap } = this.pages
    return memMap.private(pfn) === 0 ? [] : this.headers.readHoles(pfn, memMap.index(pfn))
  }

  freeBytesOf(pfn: Pfn): number {
    return this.pages.memMap.private(pfn)
  }

  /** Every page, lowest first, with the busy chunks in it. */
  layout(): Map<Pfn, PlacedChunk[]> {
    const pfns = arrayOf(this.lists.count, (list) => this.lists.members(list)).flat()
    const layout = new Map(pfns.sort((a, b) => a - b).map((pfn): [Pfn, PlacedChunk[]] => [pfn, []]))
    for (const handle of this.handles) {
      const chunks = this.chunksOf(handle)
      for (const [i, chunk] of chunks.entries()) {
        layout.get(chunk.pfn)?.push({ ...chunk, handle, next: chunks[i + 1] })
      }
    }
    return layout
  }

  check(findings: Findings): void {
    const name = `store ${this.name}`
    for (let list = 0; list < this.lists.count; list++) {
      for (const pfn of this.lists.checked(list, `list ${list} of ${name}`, findings)) {
        const isRight =
          this.pages.memMap.owner(pfn) === Owner.Vstore && listFor(this.holesOf(pfn)) === list
        findings.expect(isRight, () => `pfn ${pfn} does not belong on list ${list} of ${name}`)
      }
    }
    const layout = this.layout()
    for (const [pfn, chunks] of layout) {
      const holes = this.holesOf(pfn)
      const parts = [...holes, ...chunks].sort((a, b) => a.offset - b.offset)
      const isTiled = parts.every(
        (part, i) => part.offset + part.sizeBytes === (parts[i + 1]?.offset ?? this.pageSize),
      )
      const isMerged = holes.every(
        (hole, i) => hole.offset + hole.sizeBytes !== holes[i + 1]?.offset,
      )
      findings.expect(
        chunks.length > 0 && parts[0].offset === 0 && isTiled && isMerged,
        () => `the chunks of pfn ${pfn} in ${name} overlap, leave a gap or are not merged`,
      )
    }
    const chunks = [...layout.values()].flat()
    findings.expectCount(`pages of ${name}`, this.pageCount, layout.size)
    findings.expectCount(`chunks of ${name}`, this.chunkCount, chunks.length)
    findings.expectCount(
      `data of ${name}`,
      this.dataBytes,
      sum(chunks, (chunk) => chunk.dataBytes),
    )
  }

  /** The first page of the highest list that has one, or else a new page. */
  private roomiestPage(gfp: number): Pfn {
    for (let list = this.highestList; list >= LOWEST_LIST; list--) {
      if (this.lists.first(list) !== NONE) return this.lists.first(list)
    }
    // A 32-bit header has room for the PFNs below 4 GiB.
    const low = gfp & Gfp.Dma ? gfp : (gfp & ~Gfp.HighMem) | Gfp.Dma32
    const pfn = this.pages.allocate(this.bits === 32 ? low : gfp, 0, Owner.Vstore)
    if (pfn === NONE) return NONE
    if (pfn >= 2 ** this.headers.pfnBits) {
      // A captured machine may have even its low zones above the line.
      this.pages.free(pfn)
      return NONE
    }
    this.pageCount++
    this.pages.memMap.setPrivate(pfn, 0)
    this.lists.addFirst(FULL_LIST, pfn)
    this.setHoles(pfn, [], [{ offset: 0, sizeBytes: this.pageSize }])
    return pfn
  }

  /** Cuts chunks for up to `left` bytes from a page's holes, and returns how many are still left. */
  private carve(pfn: Pfn, left: number, chunks: Chunk[]): number {
    const { trace } = this.pages
    const before = this.holesOf(pfn)
    const holes = before.map((hole) => ({ ...hole }))
    const usable = holes.filter((hole) => hole.sizeBytes >= USABLE_BYTES)
    for (const hole of usable) {
      const followsFar = chunks.at(-1)?.link === Link.FarPage
      const fits = this.headers.bytesFor(Link.Last, followsFar) + left <= hole.sizeBytes
      const link = fits ? Link.Last : hole === usable.at(-1) ? Link.FarPage : Link.SamePage
      const headerBytes = this.headers.bytesFor(link, followsFar)
      const sizeBytes = fits ? alignUp(headerBytes + left, UNIT_BYTES) : hole.sizeBytes
      const dataBytes = Math.min(left, sizeBytes - headerBytes)
      chunks.push({ pfn, offset: hole.offset, sizeBytes, headerBytes, dataBytes, link })
      if (trace.vstore_place.isOn)
        trace.vstore_place.emit({ store: this.name, pfn, offset: hole.offset, size: sizeBytes })
      hole.offset += sizeBytes
      hole.sizeBytes -= sizeBytes
      left -= dataBytes
      if (fits) break
    }
    this.setHoles(
      pfn,
      before,
      holes.filter((hole) => hole.sizeBytes > 0),
    )
    return left
  }

  /** Makes holes of chunks, merged with their neighbours. A page that is all hole is given back. */
  private release(chunks: readonly Chunk[]): void {
    for (const { pfn, offset, sizeBytes } of chunks) {
      const before = this.holesOf(pfn)
      const holes = this.withHole(pfn, before, { offset, sizeBytes })
      this.setHoles(pfn, before, holes)
      if (holes[0].sizeBytes < this.pageSize) continue
      this.lists.remove(this.highestList, pfn)
      this.freeBytes -= this.pageSize
      this.pageCount--
      this.pages.free(pfn)
    }
  }

  /** A page's holes with one more, which is merged with those that it touches. */
  private withHole(pfn: Pfn, holes: readonly Hole[], added: Hole): Hole[] {
    const lower = holes.filter((hole) => hole.offset < added.offset)
    const higher = holes.slice(lower.length)
    const [below, above] = [lower.at(-1), higher.at(0)]
    let { offset, sizeBytes } = added
    if (above?.offset === offset + sizeBytes) {
      sizeBytes += above.sizeBytes
      higher.shift()
    }
    if (below && below.offset + below.sizeBytes === offset) {
      offset = below.offset
      sizeBytes += below.sizeBytes
      lower.pop()
    }
    const { vstore_merge } = this.pages.trace
    if (vstore_merge.isOn && sizeBytes > added.sizeBytes)
      vstore_merge.emit({ store: this.name, pfn, offset, size: sizeBytes })
    return [...lower, { offset, sizeBytes }, ...higher]
  }

  /** Writes a page's new free list, and moves the page to the head of the list that now suits it. */
  private setHoles(pfn: Pfn, before: readonly Hole[], holes: readonly Hole[]): void {
    const { memMap } = this.pages
    this.headers.writeHoles(pfn, holes)
    this.freeBytes += bytesIn(holes) - bytesIn(before)
    memMap.setMapping(pfn, this.id, holes[0]?.offset ?? 0)
    memMap.setPrivate(pfn, bytesIn(holes))
    this.lists.remove(listFor(before), pfn)
    this.lists.addFirst(listFor(holes), pfn)
  }

  private dataOf({ pfn, offset, headerBytes, dataBytes }: Chunk): Uint8Array {
    return this.pages.memory.contents.view(pfn, offset + headerBytes, dataBytes)
  }

  private count(chunks: readonly Chunk[], step: 1 | -1): void {
    this.chunkCount += step * chunks.length
    this.dataBytes += step * sum(chunks, (chunk) => chunk.dataBytes)
    this.metadataBytes += step * sum(chunks, (chunk) => chunk.headerBytes)
  }
}

function bytesIn(holes: readonly Hole[]): number {
  return sum(holes, (hole) => hole.sizeBytes)
}

function listFor(holes: readonly Hole[]): number {
  return holes.some((hole) => hole.sizeBytes >= USABLE_BYTES) ? log2(bytesIn(holes)) : FULL_LIST
}
