/**
 * Per-CPU page lists (`per_cpu_pageset`): a small stock of free pages for one CPU and one zone,
 * filled from the buddy lists and drained to them in batches. Its pages do not count as free.
 */
import type { Findings } from '../errors.js'
import type { MemMap } from '../memory/mem-map.js'
import { Owner } from '../memory/owner.js'
import { arrayOf, NONE, type Pfn, sum } from '../memory/units.js'
import type { MigrateType } from './gfp.js'
import type { Grouping } from './migrate-fallback.js'
import { PageQueue } from './page-queue.js'
import type { Tunables } from './tunables.js'
import type { Zone } from './zone.js'

export interface PagesetFigures {
  readonly count: number
  readonly high: number
  readonly batch: number
}

export abstract class Pageset {
  pages = 0
  protected readonly lists: readonly PageQueue[]
  protected readonly memMap: MemMap

  constructor(
    protected readonly zone: Zone,
    private readonly grouping: Grouping,
    listCount: number,
    /** Larger blocks go straight to and from the buddy lists. */
    readonly topOrder: number,
  ) {
    this.memMap = zone.memMap
    this.lists = arrayOf(listCount, () => new PageQueue())
  }

  /** Takes a block, after a refill if need be. */
  abstract take(order: number, type: MigrateType, gfp: number, pass: number): Pfn
  /** Whether `take` would find a block without a refill. */
  abstract holds(order: number, type: MigrateType, gfp: number): boolean
  abstract put(pfn: Pfn, order: number): void
  abstract drain(): void
  /** Works out the limits anew. `sharers` is the number of CPUs on the zone's node. */
  abstract configure(tunables: Tunables, sharers: number): void
  abstract figures(): PagesetFigures[]

  /** One second passes. Returns whether anything changed. */
  decay(): boolean {
    return false
  }

  check(name: string, findings: Findings): void {
    const pfns = this.lists.flatMap((list) => list.members())
    for (const pfn of pfns)
      findings.expect(this.memMap.owner(pfn) === Owner.PerCpu, () => `${name} lists pfn ${pfn}`)
    findings.expectCount(
      `pages listed for ${name}`,
      this.pages,
      sum(new Set(pfns), (pfn) => 1 << this.memMap.order(pfn)),
    )
  }

  /** Appends up to `blocks` blocks from the buddy lists (`rmqueue_bulk`). */
  protected refill(
    list: PageQueue,
    blocks: number,
    order: number,
    type: MigrateType,
    pass: number,
  ): void {
    const { zone, memMap } = this
    for (let taken = 0, isFirstFallback = true; taken < blocks;) {
      let count = 1
      // A block of the right type is cut up in one step, as taking one by one would use it up in order.
      let pfn = zone.buddy.handsOutUpper ? NONE : zone.buddy.smallest(order, type)
      if (pfn !== NONE) {
        count = Math.min(blocks - taken, 1 << (memMap.order(pfn) - order))
        zone.buddy.takeRun(pfn, order, count)
      } else {
        pfn = this.grouping.take(zone, order, type, pass, isFirstFallback)
        isFirstFallback = false
        if (pfn === NONE) return
      }
      taken += count
      this.pages += count << order
      for (; count > 0; count--, pfn += 1 << order) {
        memMap.describe(pfn, Owner.PerCpu, order, zone.id, type)
        list.addLast(pfn)
      }
    }
  }

  protected takeFirst(list: PageQueue, order: number): Pfn {
    if (list.length === 0) return NONE
    this.pages -= 1 << order
    return list.takeFirst()
  }

  protected putFirst(list: PageQueue, pfn: Pfn, order: number, type: MigrateType): void {
    this.memMap.describe(pfn, Owner.PerCpu, order, this.zone.id, type)
    list.addFirst(pfn)
    this.pages += 1 << order
  }

  /** Gives the block that has been on `list` longest back to the buddy lists. */
  protected releaseLast(list: PageQueue, order: number): void {
    const pfn = list.takeLast()
    this.pages -= 1 << order
    this.zone.buddy.release(pfn, order, this.typeOnRelease(pfn))
  }

  protected typeOnRelease(pfn: Pfn): MigrateType {
    return this.zone.blocks.typeOf(pfn)
  }
}
