/**
 * The LRU lists of a machine. A page starts on an inactive list, moves to the active one if it is
 * used again, and is evicted from the inactive list's tail.
 *
 * To save on locks, a CPU gathers new pages in a batch and puts them on their lists together. Until
 * then neither reclaim nor compaction can see them.
 */
import type { Findings } from '../errors.js'
import { type MemMap, PageFlag } from '../memory/mem-map.js'
import { isSwapBacked, isUserPage, Owner } from '../memory/owner.js'
import { LRU_LISTS, LruList } from '../memory/page-lists.js'
import { arrayOf, type Pfn, sum } from '../memory/units.js'
import type { PageAllocator } from '../page/page-allocator.js'
import type { Zone } from '../page/zone.js'
import { type LruPair, Lruvec, pairOf } from './lruvec.js'

/** How a kernel keeps track of which pages are in use. `isMapped` means through a page table. */
export interface Aging {
  /** Whether each zone has its own lists, or each node. */
  readonly listOwner: 'zone' | 'node'
  /** How many pages a CPU gathers. */
  readonly batchPages: number
  /** A page has come into memory. `shadow` is what it left when it was evicted, or NONE. */
  admit(pfn: Pfn, inactive: LruPair, isMapped: boolean, shadow: number): void
  noteUse(pfn: Pfn, isMapped: boolean): void
  /** Takes a single page out of memory. Returns false if swap would not take it. */
  evict(pfn: Pfn): boolean
}

export class Lru {
  /** The machine calls `setAging` before any page comes. */
  aging!: Aging
  /** By zone id. */
  private lruvecs: Lruvec[] = []
  private readonly batches: Pfn[][]
  private readonly memMap: MemMap

  constructor(private readonly pages: PageAllocator) {
    this.memMap = pages.memMap
    this.batches = arrayOf(pages.memory.cpus, () => [])
  }

  /** Pages that are on the lists already keep their order within each zone. */
  setAging(aging: Aging): void {
    const { zones, nodes } = this.pages.memory
    this.drainAll()
    const former = new Set(this.lruvecs)
    const ofNodes = nodes.map((node) => new Lruvec(this.memMap, node.zones))
    this.aging = aging
    this.lruvecs = zones.map((zone) =>
      aging.listOwner === 'node' ? ofNodes[zone.node] : new Lruvec(this.memMap, [zone]),
    )
    for (const { lists } of former) {
      for (let list = 0; list < LRU_LISTS; list++)
        for (const pfn of lists.members(list)) this.around(pfn).lists.addLast(list, pfn)
    }
  }

  of(zone: Zone): Lruvec {
    return this.lruvecs[zone.id]
  }

  /** The lists that a page belongs to. */
  around(pfn: Pfn): Lruvec {
    return this.lruvecs[this.memMap.zoneId(pfn)]
  }

  /** Sends a page to the head of `list`, by way of this CPU's batch. */
  add(pfn: Pfn, list: LruList): void {
    const batch = this.batches[this.pages.context.cpu]
    this.memMap.setList(pfn, list)
    if (batch.push(pfn) >= this.aging.batchPages || this.memMap.order(pfn) > 0) this.drain()
  }

  addNow(pfn: Pfn, list: LruList): void {
    this.memMap.setList(pfn, list)
    this.memMap.set(pfn, PageFlag.Lru)
    this.around(pfn).lists.addFirst(list, pfn)
    this.count(pfn, 1)
  }

  /** Puts `half`, which has been cut from the block at `pfn`, after that on its list. */
  addBeside(pfn: Pfn, half: Pfn): void {
    this.around(pfn).lists.addAfter(this.memMap.list(pfn), pfn, half)
  }

  /** Takes a page off its list. Its descriptor still says which that was. */
  remove(pfn: Pfn): void {
    this.memMap.clear(pfn, PageFlag.Lru)
    this.around(pfn).lists.remove(this.memMap.list(pfn), pfn)
    this.count(pfn, -1)
  }

  /** Moves a page to the head of `list`. A locked page stays where it is. */
  move(pfn: Pfn, list: LruList): void {
    if (this.memMap.list(pfn) === LruList.Unevictable) return
    if (!this.memMap.has(pfn, PageFlag.Lru)) return this.memMap.setList(pfn, list)
    this.remove(pfn)
    this.addNow(pfn, list)
  }

  /** Frees a page that its user has given up. One in another CPU's batch waits for that CPU. */
  free(pfn: Pfn): void {
    if (!this.memMap.has(pfn, PageFlag.Lru)) this.drain()
    if (this.memMap.has(pfn, PageFlag.Lru)) this.remove(pfn)
    else if (this.batches.some((batch) => batch.includes(pfn)))
      return this.pages.transfer(pfn, Owner.Isolated)
    this.pages.free(pfn)
  }

  /** Empties this CPU's batch (`lru_add_drain`). */
  drain(): void {
    const batch = this.batches[this.pages.context.cpu]
    if (batch.length === 0) return
    for (const pfn of batch) {
      if (this.memMap.owner(pfn) === Owner.Isolated) this.pages.free(pfn)
      else this.addNow(pfn, this.memMap.list(pfn))
    }
    batch.length = 0
  }

  drainAll(): void {
    const { context } = this.pages
    const { cpu, namedNode } = context
    for (let each = 0; each < this.batches.length; each++) {
      context.runOn(each)
      this.drain()
    }
    context.runOn(cpu, namedNode)
  }

  check(findings: Findings): void {
    const { memMap, pages } = this
    for (const { lists, zones } of new Set(this.lruvecs)) {
      for (let list = 0; list < LRU_LISTS; list++) {
        const name = `the list ${LruList[list]} of node ${zones[0].node}`
        const members = lists.checked(list, name, findings)
        for (const pfn of members) {
          const isAnon = pairOf(list) === LruList.InactiveAnon
          const isMarked = memMap.list(pfn) === list && memMap.has(pfn, PageFlag.Lru)
          findings.expect(
            isMarked &&
              (list === LruList.Unevictable || isSwapBacked(memMap.owner(pfn)) === isAnon),
            () => `pfn ${pfn} is astray on ${name}`,
          )
        }
        findings.expectCount(
          `pages on ${name}`,
          sum(zones, (zone) => zone.lruPages[list]),
          sum(members, (pfn) => 1 << memMap.order(pfn)),
        )
      }
    }
    const held = (zone: Zone): number =>
      sum(zone.heldPages.entries(), ([owner, count]) => (isUserPage(owner) ? count : 0))
    const listed = (zone: Zone): number => sum(zone.lruPages, (count) => count)
    const batched = this.batches.flat().filter((pfn) => isUserPage(memMap.owner(pfn))).length
    findings.expectCount(
      'pages of processes and files',
      sum(pages.memory.zones, held),
      sum(pages.memory.zones, listed) + batched,
    )
  }

  private count(pfn: Pfn, step: 1 | -1): void {
    const { lruPages } = this.pages.memory.zoneOf(pfn)
    lruPages[this.memMap.list(pfn)] += step << this.memMap.order(pfn)
  }
}
