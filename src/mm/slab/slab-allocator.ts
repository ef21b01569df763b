/** The machine's caches: making and destroying them, and the general ones that boot makes. */
import { assertEmpty, assertNameIsFree, type Findings, KernelError } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { Registry } from '../support/registry.js'
import { NONE, sum } from '../memory/units.js'
import { Gfp, GFP_KERNEL } from '../page/gfp.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { CacheFlag, type CacheSpec, type Geometry, type KmemCache } from './cache.js'
import { GeneralCaches } from './kmalloc.js'
import type { ObjectRef } from './slab-table.js'

export const MAX_CACHES = 4096

/** The choices that one kernel makes for its slab allocator. */
export interface SlabPolicy {
  /** The caches whose objects describe caches. Each cache takes one object from each. */
  readonly descriptorCaches: readonly CacheSpec[]
  /** In the order in which boot makes them. Their flags say which twin each is. */
  readonly generalCaches: readonly CacheSpec[]
  readonly maxObjectBytes: number
  readonly hasDestructors: boolean
  /** Returns nothing if no slab holds such an object. */
  build(slab: SlabAllocator, spec: CacheSpec): KmemCache | undefined
}

interface Entry {
  readonly cache: KmemCache
  descriptors: ObjectRef[]
  /** How many parts of the kernel rely on the cache. */
  users: number
}

const TWIN_FLAGS = CacheFlag.Dma | CacheFlag.ReclaimAccount

export class SlabAllocator {
  /** Oldest first. */
  readonly caches = new Map<string, KmemCache>()
  private readonly entries = new Registry<Entry>()
  private readonly descriptorCaches: readonly KmemCache[]
  private readonly ordinary: GeneralCaches
  private readonly dma: GeneralCaches
  private readonly reclaimable: GeneralCaches

  /** `captured` gives boot's caches the geometry that they had on another machine. */
  constructor(
    readonly pages: PageAllocator,
    readonly policy: SlabPolicy,
    captured: ReadonlyMap<string, Geometry>,
  ) {
    const boot = (spec: CacheSpec): KmemCache => {
      const geometry = captured.get(spec.name)
      const fits = geometry && {
        geometry,
        sizeBytes: Math.min(spec.sizeBytes, geometry.strideBytes),
      }
      return this.register({ ...spec, ...fits }, 1).cache
    }
    this.descriptorCaches = policy.descriptorCaches.map(boot)
    const general = policy.generalCaches.map((spec) => [spec.sizeBytes, boot(spec)] as const)
    const twins = (flag: number): GeneralCaches => {
      const sizes = general.filter(([, cache]) => (cache.flags & TWIN_FLAGS) === flag)
      return sizes.length > 0
        ? new GeneralCaches(pages, sizes, policy.maxObjectBytes)
        : this.ordinary
    }
    this.ordinary = twins(0)
    this.dma = twins(CacheFlag.Dma)
    this.reclaimable = twins(CacheFlag.ReclaimAccount)
  }

  /** Boot's caches exist before there are pages for their descriptors. This takes those. */
  describeBootCaches(): void {
    for (const entry of this.entries.values()) this.describe(entry)
  }

  /** The general caches that kmalloc uses for these flags. */
  general(gfp: number): GeneralCaches {
    return gfp & Gfp.Dma ? this.dma : gfp & Gfp.Reclaimable ? this.reclaimable : this.ordinary
  }

  /** The smallest ordinary general cache that holds `sizeBytes`. It works during boot too. */
  smallestGeneral(sizeBytes: number): KmemCache | undefined {
    const fitting = this.policy.generalCaches
      .filter((spec) => ((spec.flags ?? 0) & TWIN_FLAGS) === 0 && spec.sizeBytes >= sizeBytes)
      .sort((a, b) => a.sizeBytes - b.sizeBytes)
    return this.caches.get(fitting[0].name)
  }

  /** `kmem_cache_create`. A captured cache takes no descriptor: the capture has counted it. */
  create(spec: CacheSpec): KmemCache {
    assertNameIsFree('cache', spec.name, this.caches)
    if (this.caches.size >= MAX_CACHES) {
      throw new KernelError('E2BIG', `kmemfs holds at most ${MAX_CACHES} caches; destroy some`)
    }
    if (spec.destruct && !this.policy.hasDestructors) {
      throw new KernelError('EINVAL', 'this kernel has no destructors; linux-2.6 has them')
    }
    if (((spec.flags ?? 0) & CacheFlag.Dma) !== 0 && ((spec.flags ?? 0) & CacheFlag.Dma32) !== 0) {
      throw new KernelError('EINVAL', 'the flags name two zones; keep one of DMA and DMA32')
    }
    const entry = this.register(spec, 0)
    if (!spec.geometry) this.describe(entry)
    return entry.cache
  }

  destroy(cache: KmemCache): void {
    const entry = this.entries.get(cache.id)
    if (entry.users > 0) {
      throw new KernelError(
        'EBUSY',
        `the kernel itself uses "${cache.name}"; it can only be shrunk`,
      )
    }
    assertEmpty(cache.name, cache.liveObjects)
    cache.shrink()
    this.unregister(entry)
  }

  /** A cache for the kernel's own use: the one of that name, or else a new one. */
  acquire(spec: CacheSpec): KmemCache {
    const cache = this.caches.get(spec.name) ?? this.create(spec)
    this.entries.get(cache.id).users++
    return cache
  }

  /** Ends one such use. The last one destroys the cache, unless someone still has objects in it. */
  relinquish(cache: KmemCache): void {
    if (--this.entries.get(cache.id).users === 0 && cache.liveObjects === 0) this.destroy(cache)
  }

  cacheWithId(id: number): KmemCache {
    return this.entries.get(id).cache
  }

  reclaimablePages(node: number): number {
    return sum(this.caches.values(), (cache) =>
      cache.flags & CacheFlag.ReclaimAccount ? cache.nodePages[node] : 0,
    )
  }

  /** Background work for the given second. Returns whether a later second may have more. */
  reap(second: number): boolean {
    let hasMore = false
    for (const cache of [...this.caches.values()].reverse()) hasMore = cache.reap(second) || hasMore
    return hasMore
  }

  check(findings: Findings): void {
    for (const cache of this.caches.values()) cache.check(findings)
    const pages = sum(this.caches.values(), (cache) => sum(cache.nodePages, (count) => count))
    findings.expectCount('slab pages', this.pages.memory.pagesOf(Owner.Slab), pages)
  }

  private register(spec: CacheSpec, users: number): Entry {
    const { maxObjectBytes } = this.policy
    const isPossible = spec.geometry !== undefined || spec.sizeBytes <= maxObjectBytes
    const cache = isPossible ? this.policy.build(this, spec) : undefined
    if (cache === undefined) {
      throw new KernelError(
        'EINVAL',
        `an object, with its padding, has at most ${maxObjectBytes} bytes`,
      )
    }
    const entry = { cache, descriptors: [], users }
    cache.id = this.entries.add(entry)
    this.caches.set(cache.name, cache)
    return entry
  }

  private unregister(entry: Entry): void {
    entry.descriptors.forEach((object, i) => this.descriptorCaches[i].free(object))
    this.entries.delete(entry.cache.id)
    this.caches.delete(entry.cache.name)
  }

  private describe(entry: Entry): void {
    for (const cache of this.descriptorCaches) {
      const object = cache.allocate(GFP_KERNEL)
      if (object === NONE) {
        this.unregister(entry)
        throw new KernelError('ENOMEM', "there is no memory for the cache's descriptor; free some")
      }
      entry.descriptors.push(object)
    }
  }
}
