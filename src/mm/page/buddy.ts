/**
 * The buddy allocator of one zone: a free list for each order and migrate type.
 *
 * A block's buddy is the other half of the block one order up. Allocating splits a larger block
 * until it fits; freeing joins buddies for as long as both are free.
 */
import type { Findings } from '../errors.js'
import type { Contents } from '../memory/contents.js'
import { Lists } from '../support/lists.js'
import { type MemMap, State, stateOf, Word } from '../memory/mem-map.js'
import { Owner } from '../memory/owner.js'
import { log2, NONE, ORDERS, type Pfn, TOP_ORDER } from '../memory/units.js'
import { MIGRATE_TYPES, MigrateType } from './gfp.js'

export interface BuddyRules {
  /** Which half of a split block goes to the caller. */
  readonly handsOut: 'lower' | 'upper'
  /** Whether a freed block that may soon merge further goes to its list's tail, to be used last. */
  readonly sparesMergeable: boolean
}

export class Buddy {
  freePages = 0
  private readonly lists: Lists
  readonly handsOutUpper: boolean
  private readonly sparesMergeable: boolean

  constructor(
    private readonly memMap: MemMap,
    private readonly contents: Contents,
    private readonly zoneId: number,
    rules: BuddyRules,
  ) {
    this.lists = new Lists(memMap, ORDERS * MIGRATE_TYPES)
    this.handsOutUpper = rules.handsOut === 'upper'
    this.sparesMergeable = rules.sparesMergeable
  }

  /** Takes the smallest free block of `type` that is large enough (`__rmqueue_smallest`). */
  take(order: number, type: MigrateType): Pfn {
    const pfn = this.smallest(order, type)
    return pfn === NONE ? NONE : this.takeFrom(pfn, order)
  }

  /** The block that `take` would split, or NONE. */
  smallest(order: number, type: MigrateType): Pfn {
    let pfn = NONE
    while (pfn === NONE && order <= TOP_ORDER) pfn = this.first(order++, type)
    return pfn
  }

  /** Takes 2^order pages from the free block at `pfn`; the rest stays on its type's lists. */
  takeFrom(pfn: Pfn, order: number): Pfn {
    const type = this.memMap.list(pfn)
    let size = this.memMap.order(pfn)
    this.unlink(pfn, size)
    if (size === TOP_ORDER && order < size) this.memMap.expand(pfn)
    while (size > order) {
      size--
      const upper = pfn + (1 << size)
      this.link(this.handsOutUpper ? pfn : upper, size, type, false)
      if (this.handsOutUpper) pfn = upper
    }
    this.freePages -= 1 << order
    return pfn
  }

  /**
   * Takes the first `count` blocks of `order` from the free block at `pfn` in one step. The lists
   * end up as they would after taking them one by one from the lower halves.
   */
  takeRun(pfn: Pfn, order: number, count: number): void {
    const type = this.memMap.list(pfn)
    const size = this.memMap.order(pfn)
    const end = pfn + (1 << size)
    this.unlink(pfn, size)
    if (size === TOP_ORDER) this.memMap.expand(pfn)
    for (let rest = pfn + (count << order); rest < end; rest += rest & -rest) {
      this.link(rest, log2(rest & -rest), type, false)
    }
    this.freePages -= count << order
  }

  /** Returns a block, merged with its buddy for as long as the buddy is free (`__free_one_page`). */
  release(pfn: Pfn, order: number, type: MigrateType, toTail = false): void {
    const { memMap, lists, zoneId } = this
    // This is the hottest loop of all. Buddies lie in one page block, so one lookup finds them all.
    const { words } = memMap
    const states = memMap.at(pfn & -1024) + Word.State
    this.freePages += 1 << order
    words[states + inBlock(pfn)] = 0
    for (; order < TOP_ORDER; order++) {
      const buddy = buddyOf(pfn, order)
      const state = words[states + inBlock(buddy)]
      if ((state & State.Identity) !== stateOf(Owner.Buddy, order, zoneId, 0)) break
      lists.remove(listOf(order, (state & State.List) >> State.ListShift), buddy)
      words[states + inBlock(buddy)] = 0
      pfn = parentOf(pfn, order)
    }
    if (order === TOP_ORDER) {
      memMap.collapse(pfn)
      this.contents.forget(pfn)
    } else if (this.sparesMergeable && order < TOP_ORDER - 1) {
      // If the parent's buddy is free, freeing one more block would merge twice.
      const uncle = words[states + inBlock(buddyOf(parentOf(pfn, order), order + 1))]
      toTail ||= (uncle & State.Identity) === stateOf(Owner.Buddy, order + 1, zoneId, 0)
    }
    this.link(pfn, order, type, toTail)
  }

  /** Moves a free block to the tail of another type's list. */
  move(pfn: Pfn, type: MigrateType): void {
    const order = this.memMap.order(pfn)
    this.unlink(pfn, order)
    this.link(pfn, order, type, true)
  }

  first(order: number, type: MigrateType): Pfn {
    return this.lists.first(listOf(order, type))
  }

  freeBlocksOfType(order: number, type: MigrateType): number {
    return this.lists.length(listOf(order, type))
  }

  freeBlocks(order: number): number {
    let blocks = 0
    for (let type = 0; type < MIGRATE_TYPES; type++) blocks += this.freeBlocksOfType(order, type)
    return blocks
  }

  freePagesOfType(type: MigrateType): number {
    let pages = 0
    for (let order = 0; order < ORDERS; order++)
      pages += this.freeBlocksOfType(order, type) << order
    return pages
  }

  /** The order of the largest free block of `type`, or NONE. */
  largestOrder(type: MigrateType): number {
    let order = TOP_ORDER
    while (order >= 0 && this.first(order, type) === NONE) order--
    return order
  }

  /** The order of the largest free block outside the high-atomic reserve, or NONE. */
  largestOrdinaryOrder(): number {
    return Math.max(
      this.largestOrder(MigrateType.Unmovable),
      this.largestOrder(MigrateType.Movable),
      this.largestOrder(MigrateType.Reclaimable),
    )
  }

  check(name: string, findings: Findings): void {
    const { memMap, zoneId } = this
    let pages = 0
    for (let order = 0; order < ORDERS; order++) {
      for (let type = 0; type < MIGRATE_TYPES; type++) {
        const list = `${name}'s free list of order ${order}`
        for (const pfn of this.lists.checked(listOf(order, type), list, findings)) {
          const isSound = memMap.isFreeBlock(pfn, order, zoneId) && memMap.list(pfn) === type
          findings.expect(isSound, () => `pfn ${pfn} does not belong on ${list}`)
          findings.expect(
            order === TOP_ORDER || !memMap.isFreeBlock(buddyOf(pfn, order), order, zoneId),
            () => `pfn ${pfn} and its buddy are both free at order ${order}`,
          )
          pages += 1 << order
        }
      }
    }
    findings.expectCount(`${name}'s free pages`, this.freePages, pages)
  }

  private link(pfn: Pfn, order: number, type: MigrateType, toTail: boolean): void {
    this.memMap.describe(pfn, Owner.Buddy, order, this.zoneId, type)
    this.lists.add(listOf(order, type), pfn, toTail)
  }

  private unlink(pfn: Pfn, order: number): void {
    this.lists.remove(listOf(order, this.memMap.list(pfn)), pfn)
    this.memMap.erase(pfn)
  }
}

/** How far a page's descriptor is from that of its page block's first page. */
function inBlock(pfn: Pfn): number {
  return (pfn & 1023) << 2
}

function listOf(order: number, type: MigrateType): number {
  return (order << 2) | type
}

function buddyOf(pfn: Pfn, order: number): Pfn {
  return pfn ^ (1 << order)
}

function parentOf(pfn: Pfn, order: number): Pfn {
  return pfn & ~(1 << order)
}
