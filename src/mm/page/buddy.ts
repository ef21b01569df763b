/**
 * The buddy allocator of one zone: a free list for each order and migrate type.
 *
 * A block's buddy is the other half of the block one order up. Allocating splits a larger block
 * until it fits; freeing joins buddies for as long as both are free.
 */
import type { Findings } from '../errors.js'
import type { Contents } from '../memory/contents.js'
import { Lists } from '../memory/lists.js'
import type { MemMap } from '../memory/mem-map.js'
import { Owner } from '../memory/owner.js'
import { NONE, ORDERS, type Pfn, TOP_ORDER } from '../memory/units.js'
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
  private readonly handsOutUpper: boolean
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
    for (let found = order; found <= TOP_ORDER; found++) {
      const pfn = this.first(found, type)
      if (pfn !== NONE) return this.takeFrom(pfn, order)
    }
    return NONE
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

  /** Returns a block, merged with its buddy for as long as the buddy is free (`__free_one_page`). */
  release(pfn: Pfn, order: number, type: MigrateType, toTail = false): void {
    const { memMap, zoneId } = this
    this.freePages += 1 << order
    memMap.erase(pfn)
    for (; order < TOP_ORDER && memMap.isFreeBlock(buddyOf(pfn, order), order, zoneId); order++) {
      this.unlink(buddyOf(pfn, order), order)
      pfn = parentOf(pfn, order)
    }
    if (order === TOP_ORDER) {
      memMap.collapse(pfn)
      this.contents.forget(pfn)
    }
    this.link(pfn, order, type, toTail || this.maySoonMerge(pfn, order))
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

  /** If the parent's buddy is free, freeing one more block would merge twice. */
  private maySoonMerge(pfn: Pfn, order: number): boolean {
    if (!this.sparesMergeable || order >= TOP_ORDER - 1) return false
    return this.memMap.isFreeBlock(buddyOf(parentOf(pfn, order), order + 1), order + 1, this.zoneId)
  }

  private link(pfn: Pfn, order: number, type: MigrateType, toTail: boolean): void {
    this.memMap.describe(pfn, Owner.Buddy, order, this.zoneId, type)
    if (toTail) this.lists.addLast(listOf(order, type), pfn)
    else this.lists.addFirst(listOf(order, type), pfn)
  }

  private unlink(pfn: Pfn, order: number): void {
    this.lists.remove(listOf(order, this.memMap.list(pfn)), pfn)
    this.memMap.erase(pfn)
  }
}

function listOf(order: number, type: MigrateType): number {
  return order * MIGRATE_TYPES + type
}

function buddyOf(pfn: Pfn, order: number): Pfn {
  return pfn ^ (1 << order)
}

function parentOf(pfn: Pfn, order: number): Pfn {
  return pfn & ~(1 << order)
}
