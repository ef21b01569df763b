/**
 * Aging as in today's kernels. Each node has its lists, and an evicted page leaves a shadow that
 * says when it left. If it comes back so soon that room for it could have been had from the other
 * lists, it was evicted wrongly: it starts as active, and its kind of page gets dearer to evict.
 */
import { type MemMap, PageFlag } from '../../memory/mem-map.js'
import { LruList } from '../../memory/page-lists.js'
import { NONE, type Pfn } from '../../memory/units.js'
import type { Aging } from '../lru.js'
import { activeOf, isActive, type LruPair, type Lruvec, pairOf } from '../lruvec.js'
import { CLUSTER_PAGES, type ReclaimParts } from '../reclaim.js'

/** A shadow is `(age * NODE_IDS + node) * 2`, plus 1 if the page had been active. */
const NODE_IDS = 256

export class Workingset implements Aging {
  readonly listOwner = 'node'
  readonly batchPages = 31
  private readonly memMap: MemMap

  constructor(private readonly parts: ReclaimParts) {
    this.memMap = parts.pages.memMap
  }

  admit(pfn: Pfn, pair: LruPair, isMapped: boolean, shadow: number): void {
    const startsActive = shadow !== NONE && this.noteRefault(pfn, pair, shadow)
    this.memMap.set(pfn, isMapped ? PageFlag.Accessed : PageFlag.Referenced)
    this.parts.lru.add(pfn, startsActive ? activeOf(pair) : pair)
  }

  /** The processor marks a mapped page by itself. Any other is activated by its second use. */
  noteUse(pfn: Pfn, isMapped: boolean): void {
    const { memMap } = this
    if (isMapped) return memMap.set(pfn, PageFlag.Accessed)
    if (!memMap.has(pfn, PageFlag.Referenced)) return memMap.set(pfn, PageFlag.Referenced)
    if (isActive(memMap.list(pfn))) return
    memMap.clear(pfn, PageFlag.Referenced)
    this.activate(pfn)
  }

  activate(pfn: Pfn): void {
    const { lru, events } = this.parts
    const pages = 1 << this.memMap.order(pfn)
    lru.move(pfn, activeOf(pairOf(this.memMap.list(pfn))))
    lru.around(pfn).age += pages
    events.pgactivate += pages
  }

  /** Evicts a single page, and leaves its shadow. Returns false if swap would not take it. */
  evict(pfn: Pfn): boolean {
    const lruvec = this.parts.lru.around(pfn)
    const wasActive = Number(this.memMap.has(pfn, PageFlag.Workingset))
    const shadow = (lruvec.age * NODE_IDS + lruvec.zones[0].node) * 2 + wasActive
    const isEvicted = this.parts.reverseMap.evict(pfn, shadow)
    if (isEvicted) lruvec.age++
    return isEvicted
  }

  /** A read or a write costs as much as looking at a cluster of pages in vain. Old costs fade. */
  noteCost(lruvec: Lruvec, pair: LruPair, transfers: number, keptPages: number): void {
    const { anon, file } = lruvec
    lruvec.historyOf(pair).cost += transfers * CLUSTER_PAGES + keptPages
    const pages =
      lruvec.pagesOnPair(LruList.InactiveAnon) + lruvec.pagesOnPair(LruList.InactiveFile)
    if (anon.cost + file.cost <= pages >> 2) return
    anon.cost >>= 1
    file.cost >>= 1
  }

  /** Returns whether the page came back soon. */
  private noteRefault(pfn: Pfn, pair: LruPair, shadow: number): boolean {
    const { lru, pages } = this.parts
    const lruvec = lru.around(pfn)
    const history = lruvec.historyOf(pair)
    const then = Math.floor(shadow / 2)
    const former = lru.of(pages.memory.nodes[then % NODE_IDS].zones[0])
    history.refaults++
    if (former.age - Math.floor(then / NODE_IDS) > this.rivalPages(former, pair)) return false
    history.activations++
    lruvec.age++
    if (shadow % 2 === 1) {
      history.restorations++
      this.memMap.set(pfn, PageFlag.Workingset)
      this.noteCost(lruvec, pair, 1, 0)
    }
    return true
  }

  /** The pages that could have been evicted instead: all but its own inactive list. */
  private rivalPages(lruvec: Lruvec, pair: LruPair): number {
    const anonPages = this.parts.swap.hasRoom ? lruvec.pagesOnPair(LruList.InactiveAnon) : 0
    const isOwnCounted = pair === LruList.InactiveFile || anonPages > 0
    return (
      anonPages +
      lruvec.pagesOnPair(LruList.InactiveFile) -
      (isOwnCounted ? lruvec.pagesOn(pair) : 0)
    )
  }
}
