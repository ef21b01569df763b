/** Reclaim: frees the coldest file pages, swaps out the coldest anonymous ones, and shrinks caches. */
import { NONE, sum } from '../memory/units.js'
import { Gfp } from '../page/gfp.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { Lru, type Zone } from '../page/zone.js'
import type { Zsmalloc } from '../zsmalloc/zsmalloc.js'
import type { VmEvents } from '../page/vm-events.js'
import { FILE_OBJECTS, type KernelObjects } from '../users/kernel-objects.js'
import { coldestPage, type LruPair, pagesOnPair } from './lru.js'
import type { PageCache } from '../users/page-cache.js'
import type { Processes } from '../users/processes.js'
import type { Swap } from '../users/swap.js'

/** `swappiness` is anonymous memory's weight out of this; file pages have the rest. */
const FULL_WEIGHT = 200

export type Actor = 'kswapd' | 'direct'

export interface Consumers {
  readonly processes: Processes
  readonly pageCache: PageCache
  readonly swap: Swap
  readonly objects: KernelObjects
  readonly zsmalloc: Zsmalloc
}

export class Reclaimer {
  constructor(
    private readonly pages: PageAllocator,
    private readonly consumers: Consumers,
    private readonly events: VmEvents,
  ) {}

  /** The pages of a zone that a request with these flags could have evicted. */
  evictablePages(zone: Zone, gfp: number): number {
    return pagesOnPair(zone, Lru.InactiveFile) + this.swappablePages(zone, gfp)
  }

  /** Tries to evict `wanted` pages, from each zone by its share. Returns how many pages it freed. */
  reclaim(zones: readonly Zone[], wanted: number, gfp: number, actor: Actor): number {
    const evictable = sum(zones, (zone) => this.evictablePages(zone, gfp))
    this.pages.context.isReclaiming = true
    try {
      let freed = 0
      for (const zone of evictable > 0 ? zones : []) {
        const share = Math.ceil((wanted * this.evictablePages(zone, gfp)) / evictable)
        freed += this.shrinkZone(zone, share, gfp, actor)
      }
      if (!(gfp & Gfp.Fs)) return freed
      // Caches of objects shrink by the same part as the pages did, and wholly when those run out.
      return freed + this.shrinkSlab(freed < wanted ? 1 : freed / evictable, freed < wanted)
    } finally {
      this.pages.context.isReclaiming = false
    }
  }

  /** `drop_caches`: bit 0 drops the page cache, and bit 1 the reclaimable objects. */
  dropCaches(bits: number): void {
    if (bits & 1) {
      this.consumers.pageCache.dropPages()
      this.events.drop_pagecache++
    }
    if (bits & 2) {
      this.shrinkSlab(Infinity, true)
      this.events.drop_slab++
    }
  }

  private swappablePages(zone: Zone, gfp: number): number {
    return gfp & Gfp.Io && this.consumers.swap.hasRoom ? pagesOnPair(zone, Lru.InactiveAnon) : 0
  }

  /** What one kind of page cannot give, the other does. */
  private shrinkZone(zone: Zone, wanted: number, gfp: number, actor: Actor): number {
    const { swappiness } = this.pages.memory.tunables
    const anonPages = this.swappablePages(zone, gfp)
    const anonWeight = swappiness * anonPages
    const fileWeight = (FULL_WEIGHT - swappiness) * pagesOnPair(zone, Lru.InactiveFile)
    const fileShare =
      anonWeight === 0 ? wanted : Math.round((wanted * fileWeight) / (anonWeight + fileWeight))
    let freed = this.evict(zone, Lru.InactiveFile, fileShare, actor)
    if (anonPages > 0) freed += this.evict(zone, Lru.InactiveAnon, wanted - freed, actor)
    return freed + this.evict(zone, Lru.InactiveFile, wanted - freed, actor)
  }

  private evict(zone: Zone, pair: LruPair, wanted: number, actor: Actor): number {
    const { events, consumers } = this
    const kind = pair === Lru.InactiveAnon ? 'anon' : 'file'
    let scanned = 0
    let freed = 0
    for (; freed < wanted; freed++) {
      const pfn = coldestPage(zone, pair, events, () => scanned++)
      if (pfn === NONE) break
      if (kind === 'file') consumers.pageCache.evict(pfn)
      else if (!consumers.processes.swapOut(pfn)) break
    }
    events.byZone[`pgscan_${actor}`][zone.index] += scanned
    events.byZone.pgsteal[zone.index] += freed
    events[`pgscan_${kind}`] += scanned
    events[`pgsteal_${actor}`] += freed
    events[`pgsteal_${kind}`] += freed
    return freed
  }

  /** Runs the shrinkers on `part` of the unused objects. Returns how many pages that freed. */
  private shrinkSlab(part: number, isUrgent: boolean): number {
    const { pageCache, objects, zsmalloc } = this.consumers
    const { populated, tunables } = this.pages.memory
    const pagesEverFreed = (): number => sum(populated, (zone) => zone.pagesEverFreed)
    const before = pagesEverFreed()
    if (tunables.vfsCachePressure > 0 && pageCache.unusedObjects > 0) {
      pageCache.prune(Math.ceil((part * pageCache.unusedObjects * tunables.vfsCachePressure) / 100))
    }
    if (isUrgent) {
      objects.shrink(FILE_OBJECTS)
      for (const pool of zsmalloc.pools.values()) pool.compact()
    }
    return pagesEverFreed() - before
  }
}
