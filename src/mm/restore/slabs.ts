/** Gives a machine its captured caches. */
import { Owner } from '../memory/owner.js'
import { clamp, divide, type Pfn, sum } from '../memory/units.js'
import { CacheFlag, type KmemCache } from '../slab/cache.js'
import type { SlabAllocator } from '../slab/slab-allocator.js'
import { SlabCache } from '../slab/slab-cache.js'
import type { SlabRun } from '../slab/slab-runs.js'
import type { CachePart, CacheState } from './state.js'
import { type Claim, handOut, misfit, type Stock } from './stock.js'

/** What a cache's callers hold. */
export class RestoredCache {
  readonly runs: Pfn[] = []
  private readonly refs: Int32Array
  private count = 0
  private sharedLeft: number

  constructor(
    readonly cache: KmemCache,
    readonly state: CacheState,
  ) {
    this.refs = new Int32Array(sum(state.parts, (part) => (part.isInRuns ? 0 : part.activeObjects)))
    this.sharedLeft = state.sharedObjects
  }

  /** The objects of the slabs that are not in runs. */
  get objects(): Int32Array {
    return this.refs.subarray(0, this.count)
  }

  readonly noteTaken = (object: number): void => {
    if (this.sharedLeft > 0 && this.cache instanceof SlabCache) {
      this.sharedLeft--
      this.cache.restoreShared(object)
    } else this.refs[this.count++] = object
  }
}

export function restoreCaches(
  slab: SlabAllocator,
  stock: Stock,
  states: readonly CacheState[],
): RestoredCache[] {
  const { geometry } = slab.pages
  const caches = states.map((state) => {
    const fits = (part: CachePart): boolean =>
      part.order <= state.order &&
      part.slabs <= part.objects &&
      part.activeObjects <= part.objects &&
      part.objects <= part.slabs * state.objectsPerSlab &&
      Math.ceil(part.objects / part.slabs) * state.strideBytes <= geometry.bytesOfOrder(part.order)
    if (state.order > geometry.topOrder || !state.parts.every(fits)) throw misfit()
    return new RestoredCache(cacheFor(slab, state), state)
  })
  const parts = caches.flatMap((each) => each.state.parts.map((part) => [each, part] as const))
  // The largest slabs go first, while there are large blocks to be had.
  for (const [restored, part] of parts.toSorted(([, a], [, b]) => b.order - a.order)) {
    const { cache, runs, noteTaken } = restored
    const claim = claimOf(cache)
    if (part.isInRuns) {
      let left: SlabRun = part
      const pages = part.slabs * 2 ** part.order
      stock.takeMany(claim, pages, [part.order, geometry.topOrder], (piece) => {
        const [run, rest] = cutRun(left, 1 << (piece.order - part.order))
        cache.addRun(handOut(slab.pages, piece, Owner.Slab), run)
        runs.push(piece.pfn)
        left = rest
      })
      continue
    }
    forEachSlab(part, (capacity, inUse) => {
      const pfn = handOut(slab.pages, stock.take(claim, part.order), Owner.Slab)
      cache.restoreSlab(pfn, capacity, inUse, noteTaken)
    })
  }
  return caches
}

/** The cache of that name, which is made now unless boot has made it. */
export function cacheFor(
  slab: SlabAllocator,
  state: Omit<CacheState, 'parts' | 'sharedObjects'>,
): KmemCache {
  const { name, strideBytes, objectsPerSlab, order, tunables } = state
  const flags =
    (state.isReclaimable ? CacheFlag.ReclaimAccount : 0) |
    (/^dma-|\(DMA\)$/.test(name) ? CacheFlag.Dma : 0)
  const geometry = { strideBytes, objectsPerSlab, order }
  const cache =
    slab.caches.get(name) ?? slab.create({ name, sizeBytes: strideBytes, flags, geometry })
  if (cache instanceof SlabCache && tunables[1] > 0 && tunables[1] <= tunables[0])
    cache.tune(...tunables)
  return cache
}

/** Spreads the objects evenly over the slabs, and those in use over the active slabs. */
export function forEachSlab(
  counts: SlabRun,
  visit: (capacity: number, inUse: number) => void,
): void {
  const { slabs, objects, activeObjects } = counts
  const least = Math.floor(objects / slabs)
  const activeSlabs = clamp(counts.activeSlabs, Math.ceil(activeObjects / least), slabs)
  let left = activeObjects
  for (let slab = 0; slab < slabs; slab++) {
    const capacity = least + (slab < objects % slabs ? 1 : 0)
    const inUse =
      slab < activeSlabs ? Math.min(capacity, Math.ceil(left / (activeSlabs - slab))) : 0
    visit(capacity, inUse)
    left -= inUse
  }
}

/** Cuts some slabs off, with their share of the objects. Returns them, and the rest. */
export function cutRun(
  whole: SlabRun,
  slabs: number,
  objects = divide(whole.objects * slabs, whole.slabs),
): [SlabRun, SlabRun] {
  const shareOf = (active: number, part: number, total: number): number =>
    clamp(Math.ceil(active * (part / total)), active - (total - part), Math.min(active, part))
  const activeSlabs = shareOf(whole.activeSlabs, slabs, whole.slabs)
  const activeObjects = shareOf(whole.activeObjects, objects, whole.objects)
  return [
    { slabs, activeSlabs, objects, activeObjects },
    {
      slabs: whole.slabs - slabs,
      activeSlabs: whole.activeSlabs - activeSlabs,
      objects: whole.objects - objects,
      activeObjects: whole.activeObjects - activeObjects,
    },
  ]
}

function claimOf({ flags }: KmemCache): Claim {
  const zones = flags & CacheFlag.Dma ? 'dma' : 'low'
  return flags & CacheFlag.ReclaimAccount
    ? { holding: 'reclaimableSlab', kind: 'reclaimable', zones }
    : { holding: 'unreclaimableSlab', kind: 'pinned', zones }
}
