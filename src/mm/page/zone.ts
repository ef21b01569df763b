/** A zone: the pages of one node that suit the same requests, with the lists that hold them. */
import type { Findings } from '../errors.js'
import type { Contents } from '../memory/contents.js'
import { Lists } from '../support/lists.js'
import type { MemMap } from '../memory/mem-map.js'
import { Owner, OWNERS } from '../memory/owner.js'
import {
  arrayOf,
  largestOrderAt,
  pagesIn,
  type Pfn,
  type PfnRange,
  sum,
  TOP_ORDER,
} from '../memory/units.js'
import { Buddy, type BuddyRules } from './buddy.js'
import { MigrateType } from './gfp.js'
import { PageBlocks } from './page-blocks.js'
import type { Pageset } from './pageset.js'

/** A node has these four zones, lowest first. Any of them may be empty. */
export const enum ZoneIndex {
  Dma,
  Dma32,
  Normal,
  /** Movable on x86-64, HighMem on i386. */
  Top,
}

export const ZONES_PER_NODE = 4

export const enum Lru {
  InactiveAnon,
  ActiveAnon,
  InactiveFile,
  ActiveFile,
}

const LRU_LISTS = 4

export interface ZoneLayout {
  readonly node: number
  readonly index: ZoneIndex
  readonly name: string
  /** From the zone's first page to its last, holes included. */
  readonly span: PfnRange
  /** The pages that exist. */
  readonly present: readonly PfnRange[]
  /** The pages that boot gave to the buddy allocator. */
  readonly managed: readonly PfnRange[]
}

export class Zone {
  readonly id: number
  readonly node: number
  readonly index: ZoneIndex
  readonly name: string
  readonly presentPages: number
  readonly managedPages: number

  readonly buddy: Buddy
  readonly blocks: PageBlocks
  /** One for each CPU; none if the zone is empty. */
  readonly pagesets: Pageset[] = []
  readonly lru: Lists

  minPages = 0
  lowPages = 0
  highPages = 0
  /** Added to each watermark after migrate types were mixed, until kswapd has run. */
  boostPages = 0
  /** The pages kept from a request, by the highest zone that the request could have used. */
  readonly lowmemReserve = arrayOf(ZONES_PER_NODE, () => 0)
  highAtomicPages = 0
  /** Set while free pages are known to be under the high watermark. */
  isBelowHigh = false

  /** Pages held, by owner. The buddy lists and the pagesets keep their own counts. */
  readonly heldPages = new Int32Array(OWNERS)
  /** Page cache pages that some process maps. */
  mappedPages = 0
  pagesEverAllocated = 0
  pagesEverFreed = 0
  /** Allocations served here that were wanted on this node (hits) or on another (misses). */
  numaHits = 0
  numaMisses = 0
  /** Allocations wanted here and served by another node. */
  numaForeign = 0
  /** Allocations served here for a CPU of another node. */
  numaRemote = 0

  constructor(
    readonly layout: ZoneLayout,
    readonly memMap: MemMap,
    contents: Contents,
    rules: BuddyRules,
    bootType: MigrateType,
  ) {
    this.id = layout.node * ZONES_PER_NODE + layout.index
    this.node = layout.node
    this.index = layout.index
    this.name = layout.name
    this.presentPages = pagesIn(layout.present)
    this.managedPages = pagesIn(layout.managed)
    this.buddy = new Buddy(memMap, contents, this.id, rules)
    this.blocks = new PageBlocks(layout.span, layout.present, bootType)
    this.lru = new Lists(memMap, LRU_LISTS)
  }

  /** Puts pages that nobody owns on the free lists, in the largest blocks, lowest first. */
  releaseRange([first, end]: PfnRange): void {
    for (let pfn = first; pfn < end;) {
      const order = largestOrderAt(pfn, end)
      if (order < TOP_ORDER) this.memMap.expand(pfn)
      this.buddy.release(pfn, order, this.blocks.typeOf(pfn), true)
      pfn += 1 << order
    }
  }

  pagesOf(owner: Owner): number {
    if (owner === Owner.Buddy) return this.buddy.freePages
    if (owner === Owner.PerCpu) return sum(this.pagesets, (pageset) => pageset.pages)
    return this.heldPages[owner]
  }

  freeHighAtomicPages(): number {
    return this.highAtomicPages === 0 ? 0 : this.buddy.freePagesOfType(MigrateType.HighAtomic)
  }

  /** Calls `visit` with the first page of each block, whoever owns it, lowest first. */
  forEachBlock(visit: (pfn: Pfn) => void, ranges = this.layout.managed): void {
    for (const [first, end] of ranges) {
      for (let pfn = first; pfn < end; pfn = this.memMap.after(pfn)) visit(pfn)
    }
  }

  check(findings: Findings): void {
    const { memMap } = this
    const name = `node ${this.node} zone ${this.name}`
    this.buddy.check(name, findings)
    this.pagesets.forEach((pageset, cpu) => pageset.check(`${name} on CPU ${cpu}`, findings))

    const counted = arrayOf(OWNERS, () => 0)
    this.forEachBlock((pfn) => {
      const pages = 1 << memMap.order(pfn)
      counted[memMap.owner(pfn)] += pages
      findings.expect(
        memMap.zoneId(pfn) === this.id && pfn % pages === 0,
        () => `the block at pfn ${pfn} is misaligned or not of ${name}`,
      )
    })
    counted.forEach((pages, owner) =>
      findings.expectCount(`pages of owner ${owner} in ${name}`, this.pagesOf(owner), pages),
    )
    const total = sum(counted, (pages) => pages)
    findings.expectCount(`managed pages of ${name}`, this.managedPages, total)
  }
}
