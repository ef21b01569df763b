/**
 * Per-CPU page lists (`per_cpu_pageset`): a small stock of free pages for one CPU and one zone,
 * filled from the buddy lists and drained to them in batches. Its pages do not count as free.
 */
import type { Findings } from '../errors.js'
import { Lists } from '../memory/lists.js'
import type { MemMap } from '../memory/mem-map.js'
import { Owner } from '../memory/owner.js'
import { NONE, type Pfn } from '../memory/units.js'
import type { MigrateType } from './gfp.js'
import type { Grouping } from './grouping.js'
import type { Tunables } from './tunables.js'
import type { Zone } from './zone.js'

export interface PagesetFigures {
  readonly count: number
  readonly high: number
  readonly batch: number
}

export abstract class Pageset {
  pages = 0
  protected readonly lists: Lists
  protected readonly memMap: MemMap

  constructor(
    protected readonly zone: Zone,
    private readonly grouping: Grouping,
    listCount: number,
    /** Larger blocks go straight to and from the buddy lists. */
    readonly topOrder: number,
  ) {
    this.memMap = zone.memMap
    this.lists = new Lists(zone.memMap, listCount)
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
    let pages = 0
    for (let list = 0; list < this.lists.count; list++) {
      for (const pfn of this.lists.checked(list, `a page list of ${name}`, findings)) {
        findings.expect(this.memMap.owner(pfn) === Owner.PerCpu, () => `${name} lists pfn ${pfn}`)
        pages += 1 << this.memMap.order(pfn)
      }
    }
    findings.expectCount(`pages listed for ${name}`, this.pages, pages)
  }

  /** Appends up to `blocks` blocks from the buddy lists (`rmqueue_bulk`). */
  protected refill(
    list: number,
    blocks: number,
    order: number,
    type: MigrateType,
    pass: number,
  ): void {
    for (let i = 0; i < blocks; i++) {
      const pfn = this.grouping.take(this.zone, order, type, pass, i === 0)
      if (pfn === NONE) return
      this.memMap.describe(pfn, Owner.PerCpu, order, this.zone.id, type)
      this.lists.addLast(list, pfn)
      this.pages += 1 << order
    }
  }

  protected takeFirst(list: number, order: number): Pfn {
    const pfn = this.lists.first(list)
    if (pfn === NONE) return NONE
    this.lists.remove(list, pfn)
    this.pages -= 1 << order
    return pfn
  }

  protected putFirst(list: number, pfn: Pfn, order: number, type: MigrateType): void {
    this.memMap.describe(pfn, Owner.PerCpu, order, this.zone.id, type)
    this.lists.addFirst(list, pfn)
    this.pages += 1 << order
  }

  /** Gives the block that has been on `list` longest back to the buddy lists. */
  protected releaseLast(list: number, order: number): void {
    const pfn = this.lists.last(list)
    this.lists.remove(list, pfn)
    this.pages -= 1 << order
    this.zone.buddy.release(pfn, order, this.typeOnRelease(pfn))
  }

  protected typeOnRelease(pfn: Pfn): MigrateType {
    return this.zone.blocks.typeOf(pfn)
  }
}
