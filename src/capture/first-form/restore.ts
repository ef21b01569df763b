/**
 * Builds a likeness as real allocator state. First only the pages that are to be in use go on the
 * free lists, and their owners take them all. Then the free blocks are released around them.
 */
import { MAX_LIVE_ITEMS } from '../../allocations/groups.js'
import { KernelError } from '../../mm/errors.js'
import type { Machine } from '../../mm/machine.js'
import { Owner } from '../../mm/memory/owner.js'
import { LruList, MigrateType } from '../../mm/memory/page-lists.js'
import { clamp, NONE, type Pfn, type PfnRange, sum } from '../../mm/memory/units.js'
import { Gfp } from '../../mm/page/gfp.js'
import { ungrouped } from '../../mm/page/migrate-fallback.js'
import { type Zone, ZoneIndex, ZONES_PER_NODE } from '../../mm/page/zone.js'
import { CacheFlag } from '../../mm/slab/cache.js'
import { SlabCache } from '../../mm/slab/slab-cache.js'
import type { Mapping } from '../../mm/users/mapping.js'
import { MAX_NAME_LENGTH } from '../../text/values.js'
import type { System } from '../../tree/system.js'
import {
  BLOCK_PAGES,
  type CacheLikeness,
  type Likeness,
  PAGE_SIZE,
  type ZoneLikeness,
} from './likeness.js'
import { assertWithinLimits, MAX_REBUILT_PAGES } from '../limits.js'
import { layOutTypes, usedManagedRanges } from '../placing.js'
import { freePagesIn, pageBlocksOf } from '../sizing.js'

/** slabinfo does not say which caches can be reclaimed. These are the usual ones. */
const RECLAIMABLE_NAMES =
  /dentry|inode(?!_security)|buffer_head|radix_tree_node|dquot|extent_status|-rcl-/i

/** Captured objects leave at least half of the limit on live items to the user. */
const MAX_NAMED_OBJECTS = MAX_LIVE_ITEMS / 2

export function restoreLikeness(system: System, likeness: Likeness): void {
  const { machine } = system
  const zones = machine.hardware.zones.map(
    ({ node, index }) => machine.memory.zones[node * ZONES_PER_NODE + index],
  )
  assertSound(zones, likeness)
  const used = zones.map((zone, i) => usedManagedRanges(zone.layout, likeness.zones[i]))
  zones.forEach((zone, i) => {
    for (const range of used[i]) zone.releaseRange(range)
    if (zone.buddy.freePages + freePagesIn(likeness.zones[i].freeBlocks) !== zone.managedPages)
      throw misfit()
  })
  const stock = new Stock(machine, zones)
  restoreCaches(system, stock, likeness.caches)
  restoreUserPages(system, stock, likeness)
  zones.forEach((zone, i) => restoreOtherPages(system, zone, used[i]))
  zones.forEach((zone, i) => restoreFreeLists(machine, zone, likeness.zones[i]))
  machine.memory.applyPagesetLimits()
}

/** A blueprint may come from a journal that has been damaged. */
function assertSound(zones: readonly Zone[], likeness: Likeness): void {
  assertWithinLimits(
    sum(zones, (zone) => zone.presentPages),
    likeness.zones,
    likeness.caches,
  )
  const liesInSpan = ({ patternPfn, freeBlocks }: ZoneLikeness, i: number): boolean => {
    const [first, end] = zones[i].layout.span
    const patternEnd = patternPfn + pageBlocksOf(freeBlocks) * BLOCK_PAGES
    return (
      patternPfn % BLOCK_PAGES === 0 &&
      patternPfn >= zones[i].geometry.blockStart(first) &&
      patternEnd <= end
    )
  }
  const fitsItsSlabs = (cache: CacheLikeness): boolean =>
    cache.strideBytes * cache.objectsPerSlab <= PAGE_SIZE << cache.order &&
    cache.totalObjects >= cache.totalSlabs &&
    cache.totalObjects <= cache.totalSlabs * cache.objectsPerSlab
  const userPages = likeness.filePages + likeness.bufferPages + likeness.anonPages
  if (
    !likeness.zones.every(liesInSpan) ||
    !likeness.caches.every(fitsItsSlabs) ||
    userPages > MAX_REBUILT_PAGES
  )
    throw misfit()
}

/** Hands out the pages that are to be in use, past the watermarks and the per-CPU lists. */
class Stock {
  constructor(
    private readonly machine: Machine,
    private readonly zones: readonly Zone[],
  ) {}

  /** Returns a function that takes blocks from the highest zones allowed, from the nodes in turn. */
  taker(owner: Owner, order: number, gfp: number): () => Pfn {
    const { pages, memory } = this.machine
    const type = memory.fallback.typeFor(gfp)
    const rank = ({ index }: Zone): number => {
      if (gfp & Gfp.Dma) return index
      return index === ZoneIndex.Top && !(gfp & Gfp.HighMem) ? 1 : -index
    }
    const left = this.zones.toSorted((a, b) => rank(a) - rank(b))
    let turn = 0
    return () => {
      while (left.length > 0) {
        if (turn >= left.length || rank(left[turn]) !== rank(left[0])) turn = 0
        const zone = left[turn]
        memory.fallback.startBatch()
        const pfn = memory.fallback.take(zone, order, type, 0)
        if (pfn === NONE) {
          left.splice(turn, 1)
          continue
        }
        turn++
        pages.assign(zone, pfn, order, owner)
        zone.pagesEverAllocated += 1 << order
        return pfn
      }
      throw misfit()
    }
  }
}

function restoreCaches(
  { machine, groups, holders }: System,
  stock: Stock,
  captured: readonly CacheLikeness[],
): void {
  const { slab } = machine
  const caches = captured.map((likeness) => {
    const { name, strideBytes, tunables } = likeness
    const flags =
      (RECLAIMABLE_NAMES.test(name) ? CacheFlag.ReclaimAccount : 0) |
      (/^dma-|\(DMA\)$/.test(name) ? CacheFlag.Dma : 0)
    const cache =
      slab.caches.get(name) ??
      slab.create({ name, sizeBytes: strideBytes, flags, geometry: likeness })
    if (cache instanceof SlabCache && tunables[1] > 0 && tunables[1] <= tunables[0])
      cache.tune(...tunables)
    return { cache, likeness }
  })
  let named = 0
  // The largest slabs go first, while there are large blocks to be had.
  for (const { cache, likeness } of caches.toSorted(
    (a, b) => b.likeness.order - a.likeness.order,
  )) {
    const take = stock.taker(Owner.Slab, likeness.order, cache.pageFlags(0))
    const holder = holders.ofCache(cache)
    const name = [...cache.name.replace(/[\s/=#]|^\.+$/g, '_')].slice(0, MAX_NAME_LENGTH).join('')
    groups.extend(name, 'kmem_cache_alloc', (group) =>
      forEachSlab(likeness, (capacity, inUse) =>
        cache.restoreSlab(take(), capacity, inUse, (object) => {
          if (named++ < MAX_NAMED_OBJECTS) group.add(holder, object, cache.spec.sizeBytes)
        }),
      ),
    )
  }
}

/** Spreads the objects evenly over the slabs, and those in use over the active slabs. */
function forEachSlab(cache: CacheLikeness, visit: (capacity: number, inUse: number) => void): void {
  const { totalSlabs, totalObjects, activeObjects } = cache
  const least = Math.floor(totalObjects / totalSlabs)

  const activeSlabs = clamp(cache.activeSlabs, Math.ceil(activeObjects / least), totalSlabs)
  let left = activeObjects
  for (let slab = 0; slab < totalSlabs; slab++) {
    const capacity = least + (slab < totalObjects % totalSlabs ? 1 : 0)
    const inUse =
      slab < activeSlabs ? Math.min(capacity, Math.ceil(left / (activeSlabs - slab))) : 0
    visit(capacity, inUse)
    left -= inUse
  }
}

function restoreUserPages(
  { machine, groups, holders }: System,
  stock: Stock,
  likeness: Likeness,
): void {
  const { pageCache, processes, userPages, memory } = machine
  const fill = (mapping: Mapping, owner: Owner, gfp: number, list: LruList): number => {
    const pfns = Array.from(
      { length: mapping.table.length },
      stock.taker(owner, 0, gfp | Gfp.Movable),
    )
    pfns.forEach((pfn, index) => {
      memory.memMap.setPrivate(pfn, NONE)
      userPages.restore(mapping, index, pfn, list)
    })
    return mapping.id
  }
  const { bufferPages, filePages, anonPages } = likeness
  const spec = { data: 'mixed', seed: 1, gfp: 0 } as const
  memory.memMap.assertRoomFor(bufferPages + filePages + anonPages)
  const kinds = [
    ['captured-buffers', Owner.Buffers, bufferPages, 0],
    ['captured-files', Owner.PageCache, filePages, Gfp.HighMem],
  ] as const
  for (const [name, owner, pages, gfp] of kinds) {
    if (pages === 0) continue
    const id = fill(
      pageCache.add({ ...spec, name, owner, pages }),
      owner,
      gfp,
      LruList.InactiveFile,
    )
    groups.extend(name, 'page_cache', (group) => group.add(holders.files, id, 0))
  }
  if (anonPages === 0) return
  const name = 'captured-anon'
  const process = processes.add({
    ...spec,
    name,
    pages: anonPages,
    files: [],
    copiedPages: 0,
    wantsHugePages: false,
  })
  const pid = fill(process, Owner.Anonymous, Gfp.HighMem, LruList.InactiveAnon)
  groups.extend(name, 'process', (group) => group.add(holders.processes, pid, 0))
}

/** Whatever is left of the pages in use. */
function restoreOtherPages(
  { machine, groups, holders }: System,
  zone: Zone,
  used: readonly PfnRange[],
): void {
  groups.extend('captured-other', 'alloc_pages', (group) =>
    zone.forEachBlock((pfn) => {
      if (zone.memMap.owner(pfn) !== Owner.Buddy) return
      const order = zone.memMap.order(pfn)
      machine.pages.assign(zone, zone.buddy.takeFrom(pfn, order), order, Owner.Raw)
      zone.pagesEverAllocated += 1 << order
      group.add(holders.pages, pfn, order)
    }, used),
  )
}

function restoreFreeLists({ memory }: Machine, zone: Zone, likeness: ZoneLikeness): void {
  layOutTypes(likeness.freeBlocks, likeness.patternPfn, (pfn, order, isFree, captured) => {
    const type = memory.fallback === ungrouped ? MigrateType.Unmovable : captured
    if (!isFree) return
    if (order < zone.geometry.sectionOrder) zone.memMap.expand(pfn)
    zone.blocks.setType(pfn, type)
    zone.buddy.release(pfn, order, type, true)
  })
  zone.highAtomicPages = zone.blocks.counts[MigrateType.HighAtomic] * BLOCK_PAGES
  zone.boostPages = 0
  if (likeness.watermarks)
    [zone.minPages, zone.lowPages, zone.highPages, zone.boostPages] = likeness.watermarks
  likeness.lowmemReserve?.forEach((pages, index) => (zone.lowmemReserve[index] = pages))
}

function misfit(): KernelError {
  return new KernelError('EINVAL', "the blueprint's state does not fit its zones")
}
