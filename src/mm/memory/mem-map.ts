/**
 * `mem_map`: a descriptor (`struct page`) for each page frame, packed into typed arrays.
 *
 *     words:  | next | prev | state | private |      state bits:  0-3   owner
 *     rmap:   | mapping | index |                                 4-7   order
 *                                                                 8-15  zone
 *                                                                 16-17 list
 *                                                                 18    referenced
 *
 * Only the first page of a block has a state. So a page block that is whole needs one descriptor,
 * and gets the other 1023 when it is split. A terabyte then costs only what is used of it.
 */
import { KernelError } from '../errors.js'
import { Owner } from './owner.js'
import { BLOCK_PAGES, NONE, type Pfn, TOP_ORDER } from './units.js'

export const NEXT = 0
export const PREV = 1
const STATE = 2
const PRIVATE = 3

const LIST_SHIFT = 16
const LIST_BITS = 3 << LIST_SHIFT
const REFERENCED = 1 << 18

/** How many page blocks may be split at once: 128 GiB, or 768 MiB of descriptors. */
export const MAX_SPLIT_BLOCKS = 1 << 15

/** Room for the splits that happen between two calls of `assertRoomFor`. */
const SPARE_BLOCKS = 1 << 12

export class MemMap {
  readonly words: Int32Array
  private readonly rmap: Int32Array
  /** For each page block, where its descriptors start. Whole blocks share a blank set at 0. */
  private readonly firstSlot: Int32Array
  private readonly unusedSlots: number[] = []
  private freshSlot: number
  private splitBlocks = 0

  constructor(readonly endPfn: Pfn) {
    const blocks = Math.ceil(endPfn / BLOCK_PAGES)
    this.firstSlot = new Int32Array(blocks)
    this.freshSlot = BLOCK_PAGES + blocks
    const slots = this.freshSlot + Math.min(blocks, MAX_SPLIT_BLOCKS + SPARE_BLOCKS) * BLOCK_PAGES
    this.words = new Int32Array(slots * 4)
    this.rmap = new Int32Array(slots * 2)
  }

  /** Where a page's descriptor starts in `words`. */
  at(pfn: Pfn): number {
    const offset = pfn & 1023
    return (offset === 0 ? 1024 + (pfn >> 10) : this.firstSlot[pfn >> 10] + offset) << 2
  }

  /** Gives every page of the page block around `pfn` a descriptor. */
  expand(pfn: Pfn): void {
    if (this.isExpanded(pfn)) return
    let slot = this.unusedSlots.pop()
    if (slot === undefined) {
      slot = this.freshSlot
      this.freshSlot += BLOCK_PAGES
    }
    this.firstSlot[pfn >> TOP_ORDER] = slot
    this.splitBlocks++
  }

  /** Takes the descriptors back from a page block that is whole again. */
  collapse(pfn: Pfn): void {
    if (!this.isExpanded(pfn)) return
    this.unusedSlots.push(this.firstSlot[pfn >> TOP_ORDER])
    this.firstSlot[pfn >> TOP_ORDER] = 0
    this.splitBlocks--
  }

  isExpanded(pfn: Pfn): boolean {
    return this.firstSlot[pfn >> TOP_ORDER] !== 0
  }

  /** Refuses work that would hand out `pages` more in small pieces than kmemfs can describe. */
  assertRoomFor(pages: number): void {
    if (this.firstSlot.length <= MAX_SPLIT_BLOCKS) return
    if (this.splitBlocks + pages / BLOCK_PAGES <= MAX_SPLIT_BLOCKS) return
    throw new KernelError(
      'E2BIG',
      'kmemfs holds at most 128 GiB in blocks below order 10; ask for less, or for order 10',
    )
  }

  /** Makes `pfn` the start of a block. `list` says which of its owner's lists it is on. */
  describe(pfn: Pfn, owner: Owner, order: number, zoneId: number, list: number): void {
    this.words[this.at(pfn) + STATE] = owner | (order << 4) | (zoneId << 8) | (list << LIST_SHIFT)
  }

  /** Marks `pfn` as no longer the start of a block. */
  erase(pfn: Pfn): void {
    this.words[this.at(pfn) + STATE] = 0
  }

  /** Whether a free block of this order and zone starts at `pfn` (`page_is_buddy`). */
  isFreeBlock(pfn: Pfn, order: number, zoneId: number): boolean {
    return (this.state(pfn) & 0xffff) === (Owner.Buddy | (order << 4) | (zoneId << 8))
  }

  owner(pfn: Pfn): Owner {
    return this.state(pfn) & 15
  }

  order(pfn: Pfn): number {
    return (this.state(pfn) >> 4) & 15
  }

  zoneId(pfn: Pfn): number {
    return (this.state(pfn) >> 8) & 255
  }

  list(pfn: Pfn): number {
    return (this.state(pfn) & LIST_BITS) >> LIST_SHIFT
  }

  setList(pfn: Pfn, list: number): void {
    this.words[this.at(pfn) + STATE] = (this.state(pfn) & ~LIST_BITS) | (list << LIST_SHIFT)
  }

  isReferenced(pfn: Pfn): boolean {
    return (this.state(pfn) & REFERENCED) !== 0
  }

  setReferenced(pfn: Pfn, isReferenced: boolean): void {
    const others = this.state(pfn) & ~REFERENCED
    this.words[this.at(pfn) + STATE] = isReferenced ? others | REFERENCED : others
  }

  /** `page->private`: one word for the owner's use. */
  private(pfn: Pfn): number {
    return this.words[this.at(pfn) + PRIVATE]
  }

  setPrivate(pfn: Pfn, value: number): void {
    this.words[this.at(pfn) + PRIVATE] = value
  }

  /** `page->mapping`: the id of the process, file, cache, pool or store that the page serves. */
  mapping(pfn: Pfn): number {
    return this.rmap[this.at(pfn) >> 1]
  }

  /** `page->index`: the page's place in its mapping. */
  index(pfn: Pfn): number {
    return this.rmap[(this.at(pfn) >> 1) + 1]
  }

  setMapping(pfn: Pfn, mapping: number, index: number): void {
    const at = this.at(pfn) >> 1
    this.rmap[at] = mapping
    this.rmap[at + 1] = index
  }

  /** The start of the block that `pfn` lies in, or NONE if the page is not managed. */
  headOf(pfn: Pfn): Pfn {
    for (let order = 0; order <= TOP_ORDER; order++) {
      const head = pfn & -(1 << order)
      if (this.owner(head) !== Owner.None) return this.order(head) >= order ? head : NONE
    }
    return NONE
  }

  /** The next place after `pfn` at which a block may start. Walking with it visits every block. */
  after(pfn: Pfn): Pfn {
    return this.isExpanded(pfn) ? pfn + (1 << this.order(pfn)) : (pfn | (BLOCK_PAGES - 1)) + 1
  }

  private state(pfn: Pfn): number {
    return this.words[this.at(pfn) + STATE]
  }
}
