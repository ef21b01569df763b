/**
 * A pool of huge pages of one size (`hstate`). They are taken from the buddy allocator when the pool
 * is told to grow, and then nothing else can have them. In fragmented memory it gets fewer than asked.
 */
import type { Findings } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { NONE, type Pfn, sum } from '../memory/units.js'
import { Gfp, GFP_HIGHUSER_MOVABLE } from '../page/gfp.js'
import type { PageAllocator } from '../page/page-allocator.js'
import type { VmEvents } from '../page/vm-events.js'
import { takeGiganticPage } from './gigantic.js'

const POOL_GFP = GFP_HIGHUSER_MOVABLE | Gfp.Compound | Gfp.NoWarn | Gfp.ThisNode | Gfp.Quiet

export class HugePool {
  /** How many more it may take while programs need them. No program here maps one. */
  overcommit = 0
  /** By node: the pages that nobody uses. The last is the first to go back. */
  private readonly free: Pfn[][]
  /** By node: those that a captured machine's programs had. */
  private readonly used: Pfn[][]
  /** The nodes take turns. These are the next to give a page and the next to get one back. */
  private readonly turns = { grow: 0, shrink: 0 }

  constructor(
    private readonly pages: PageAllocator,
    private readonly events: VmEvents,
    readonly order: number,
  ) {
    this.free = pages.memory.nodes.map(() => [])
    this.used = pages.memory.nodes.map(() => [])
  }

  /** On some nodes, or by default on all. */
  freeCount(nodes = this.nodesWithMemory()): number {
    return sum(nodes, (node) => this.free[node].length)
  }

  count(nodes = this.nodesWithMemory()): number {
    return this.freeCount(nodes) + sum(nodes, (node) => this.used[node].length)
  }

  /** `nr_hugepages`: brings the count on these nodes as near to `wanted` as it can. */
  resize(wanted: number, nodes = this.nodesWithMemory()): void {
    this.pages.context.during('isUserTask', () => this.grow(wanted - this.count(nodes), nodes))
    for (let surplus = this.count(nodes) - wanted; surplus > 0; surplus--) {
      const pfn = this.inTurn('shrink', nodes, (node) => this.free[node].pop() ?? NONE)
      if (pfn === NONE) break
      this.release(pfn)
    }
  }

  /** Adds a huge page whose blocks are already `Owner.Hugetlb`'s. A capture is restored so. */
  adopt(pfn: Pfn, isUsed: boolean): void {
    const { node } = this.pages.memory.zoneOf(pfn)
    ;(isUsed ? this.used : this.free)[node].push(pfn)
  }

  hasUnused(pfn: Pfn): boolean {
    return this.free[this.pages.memory.zoneOf(pfn).node].includes(pfn)
  }

  /** Exchanges an unused page for a new one on its node. Returns false if there is none to be had. */
  replace(pfn: Pfn): boolean {
    const { node } = this.pages.memory.zoneOf(pfn)
    const fresh = this.allocate(node, true)
    if (fresh === NONE) return false
    this.free[node].splice(this.free[node].indexOf(pfn), 1)
    this.free[node].push(fresh)
    this.release(pfn)
    return true
  }

  check(findings: Findings): void {
    const { memMap, memory, geometry } = this.pages
    const blockOrder = Math.min(this.order, geometry.topOrder)
    for (const [node, free] of this.free.entries()) {
      const all = [...free, ...this.used[node]]
      const isOwn = (pfn: Pfn): boolean =>
        memMap.ownerOfAny(pfn) === Owner.Hugetlb &&
        memMap.order(pfn) === blockOrder &&
        memory.zoneOf(pfn).node === node
      const own = new Set(all.filter((pfn) => this.blocksOf(pfn).every(isOwn)))
      findings.expectCount(
        `huge pages of order ${this.order} on node ${node}`,
        all.length,
        own.size,
      )
    }
  }

  /** A node that has failed once is not made to reclaim and compact for long again. */
  private grow(count: number, nodes: readonly number[]): void {
    const failed = new Set<number>()
    const taken: Pfn[] = []
    while (taken.length < count) {
      const pfn = this.inTurn('grow', nodes, (node) => {
        const fresh = this.allocate(node, !failed.has(node))
        if (fresh === NONE) failed.add(node)
        else failed.delete(node)
        return fresh
      })
      if (pfn === NONE) break
      taken.push(pfn)
    }
    for (const pfn of taken.reverse()) this.adopt(pfn, false)
  }

  /** Asks each node once, from the one whose turn it is, until one gives a page. */
  private inTurn(
    kind: 'grow' | 'shrink',
    nodes: readonly number[],
    ask: (node: number) => Pfn,
  ): Pfn {
    const from = (id: number): number => nodes.find((node) => node >= id) ?? nodes[0]
    let pfn = NONE
    for (let asked = 0; pfn === NONE && asked < nodes.length; asked++) {
      const node = from(this.turns[kind])
      this.turns[kind] = from(node + 1)
      pfn = ask(node)
    }
    return pfn
  }

  private allocate(node: number, triesHard: boolean): Pfn {
    const { pages, order } = this
    if (order > pages.geometry.topOrder) return takeGiganticPage(pages, node, order)
    const gfp = POOL_GFP | (triesHard ? Gfp.RetryMayFail : 0)
    const pfn = pages.serve(pages.requestFor(gfp, order, node), Owner.Hugetlb)
    this.events[pfn === NONE ? 'htlb_buddy_alloc_fail' : 'htlb_buddy_alloc_success']++
    return pfn
  }

  private release(pfn: Pfn): void {
    for (const block of this.blocksOf(pfn)) this.pages.free(block)
  }

  /** A page that is larger than the largest block is several of those. */
  private blocksOf(pfn: Pfn): Pfn[] {
    const { topOrder } = this.pages.geometry
    const length = 1 << Math.max(0, this.order - topOrder)
    return Array.from({ length }, (_, i) => pfn + (i << topOrder))
  }

  private nodesWithMemory(): readonly number[] {
    return this.pages.memory.onlineNodes.filter((node) => node.hasMemory).map((node) => node.id)
  }
}
