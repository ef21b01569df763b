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

/** The first two words of whatever can be on a list. */
export const enum Link {
  Next,
  Previous,
}

export const enum Word {
  State = 2,
  Private,
}

export const enum State {
  OrderShift = 4,
  ZoneShift = 8,
  ListShift = 16,
  /** The owner, the order and the zone. */
  Identity = 0xffff,
  List = 3 << 16,
  Referenced = 1 << 18,
}

export function stateOf(owner: Owner, order: number, zoneId: number, list: number): number {
  return (
    owner | (order << State.OrderShift) | (zoneId << State.ZoneShift) | (list << State.ListShift)
  )
}

/** How many page blocks may be split at once: 128 GiB, or 768 MiB of descriptors. */
export const MAX_SPLIT_BLOCKS = 1 << 15

/** Room for the splits that happen between two calls of `assertRoomFor`. */
const SPARE_BLOCKS = 1 << 12

export class MemMap {
  readonly words: Int32Array
  private readonly rmap: Int32Array
  /** For each page block, where its descriptors start. A whole block's one is at its own number. */
  private readonly firstSlot: Int32Array
  private readonly unusedSlots: number[] = []
  private freshSlot: number
  private splitBlocks = 0

  constructor(readonly endPfn: Pfn) {
    const blocks = Math.ceil(endPfn / BLOCK_PAGES)
    this.firstSlot = new Int32Array(blocks)
    for (let block = 0; block < blocks; block++) this.firstSlot[block] = block
    this.freshSlot = blocks
    const slots = blocks + Math.min(blocks, MAX_SPLIT_BLOCKS + SPARE_BLOCKS) * BLOCK_PAGES
    this.words = new Int32Array(slots * 4)
    this.rmap = new Int32Array(slots * 2)
  }

  /** Where a page's descriptor starts in `words`. Inside a whole page block there is none. */
  at(pfn: Pfn): number {
    return (this.firstSlot[pfn >> 10] + (pfn & 1023)) << 2
  }

  /** Gives every page of the page block around `pfn`, which nobody holds, a descriptor. */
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
    this.firstSlot[pfn >> TOP_ORDER] = pfn >> TOP_ORDER
    this.splitBlocks--
  }

  isExpanded(pfn: Pfn): boolean {
    return this.firstSlot[pfn >> TOP_ORDER] !== pfn >> TOP_ORDER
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
    this.words[this.at(pfn) + Word.State] = stateOf(owner, order, zoneId, list)
  }

  /** Marks `pfn` as no longer the start of a block. */
  erase(pfn: Pfn): void {
    this.words[this.at(pfn) + Word.State] = 0
  }

  /** Whether a free block of this order and zone starts at `pfn` (`page_is_buddy`). */
  isFreeBlock(pfn: Pfn, order: number, zoneId: number): boolean {
    return (
      (this.words[this.at(pfn) + Word.State] & State.Identity) ===
      stateOf(Owner.Buddy, order, zoneId, 0)
    )
  }

  owner(pfn: Pfn): Owner {
    return this.words[this.at(pfn) + Word.State] & 15
  }

  order(pfn: Pfn): number {
    return (this.words[this.at(pfn) + Word.State] >> State.OrderShift) & 15
  }

  zoneId(pfn: Pfn): number {
    return (this.words[this.at(pfn) + Word.State] >> State.ZoneShift) & 255
  }

  list(pfn: Pfn): number {
    return (this.words[this.at(pfn) + Word.State] & State.List) >> State.ListShift
  }

  setList(pfn: Pfn, list: number): void {
    this.words[this.at(pfn) + Word.State] =
      (this.words[this.at(pfn) + Word.State] & ~State.List) | (list << State.ListShift)
  }

  isReferenced(pfn: Pfn): boolean {
    return (this.words[this.at(pfn) + Word.State] & State.Referenced) !== 0
  }

  setReferenced(pfn: Pfn, isReferenced: boolean): void {
    const others = this.words[this.at(pfn) + Word.State] & ~State.Referenced
    this.words[this.at(pfn) + Word.State] = isReferenced ? others | State.Referenced : others
  }

  /** `page->private`: one word for the owner's use. */
  private(pfn: Pfn): number {
    return this.words[this.at(pfn) + Word.Private]
  }

  setPrivate(pfn: Pfn, value: number): void {
    this.words[this.at(pfn) + Word.Private] = value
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
    for (let order = this.isExpanded(pfn) ? 0 : TOP_ORDER; order <= TOP_ORDER; order++) {
      const head = pfn & -(1 << order)
      if (this.owner(head) !== Owner.None) return this.order(head) >= order ? head : NONE
    }
    return NONE
  }

  /** The next place after `pfn` at which a block may start. Walking with it visits every block. */
  after(pfn: Pfn): Pfn {
    return this.isExpanded(pfn) ? pfn + (1 << this.order(pfn)) : (pfn | (BLOCK_PAGES - 1)) + 1
  }
}
