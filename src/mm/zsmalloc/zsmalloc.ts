/** The machine's zsmalloc pools. */
import { assertEmpty, assertNameIsFree, type Findings, KernelError } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { Registry } from '../support/registry.js'
import { type Pfn, sum } from '../memory/units.js'
import type { KmemCache } from '../slab/cache.js'
import type { SlabAllocator } from '../slab/slab-allocator.js'
import type { Compaction } from './compaction.js'
import type { Fraction, Fullness } from './fullness.js'
import { type ChainRule, ClassTable, HANDLE_BYTES } from './geometry.js'
import { ZsPool } from './pool.js'
import type { SizeClass } from './size-class.js'

const MAX_POOLS = 1024

const ZSPAGE_DESCRIPTOR_BYTES = 56

/** The choices that one kernel makes for zsmalloc. */
export interface ZsmallocPolicy {
  readonly chainRule: ChainRule
  readonly longestChain: number
  readonly compaction: Compaction
  readonly oversizeErrno: 'EINVAL' | 'ENOSPC'
  /** Refuses a threshold if the kernel has no such thing. */
  fullness(almostEmpty: Fraction | undefined): Fullness
  cacheName(kind: string, pool: string): string
}

export interface PoolOptions {
  readonly almostEmpty?: Fraction
  /** The most pages in a zspage (`CONFIG_ZSMALLOC_CHAIN_SIZE`). */
  readonly chain?: number
}

export class Zsmalloc {
  readonly pools = new Map<string, ZsPool>()
  private readonly classes = new Registry<{ pool: ZsPool; sizeClass: SizeClass }>()

  constructor(
    private readonly slab: SlabAllocator,
    private readonly policy: ZsmallocPolicy,
  ) {}

  create(name: string, options: PoolOptions = {}): ZsPool {
    const { policy, slab } = this
    assertNameIsFree('pool', name, this.pools)
    if (this.pools.size >= MAX_POOLS) {
      throw new KernelError('E2BIG', `kmemfs holds at most ${MAX_POOLS} pools; destroy some`)
    }
    const fullness = policy.fullness(options.almostEmpty)
    const table = new ClassTable(
      slab.pages.geometry.pageSize,
      policy.chainRule,
      options.chain ?? policy.longestChain,
    )
    const handles = slab.acquire({
      name: policy.cacheName('zs_handle', name),
      sizeBytes: HANDLE_BYTES,
    })
    let descriptors: KmemCache
    try {
      descriptors = slab.acquire({
        name: policy.cacheName('zspage', name),
        sizeBytes: ZSPAGE_DESCRIPTOR_BYTES,
      })
    } catch (error) {
      slab.release(policy.cacheName('zs_handle', name))
      throw error
    }
    const { compaction, oversizeErrno } = policy
    const pool = new ZsPool(name, slab.pages, {
      table,
      fullness,
      compaction,
      oversizeErrno,
      handles,
      descriptors,
    })
    for (const sizeClass of pool.classes) sizeClass.id = this.classes.add({ pool, sizeClass })
    this.pools.set(name, pool)
    return pool
  }

  destroy(pool: ZsPool): void {
    assertEmpty(pool.name, pool.liveObjects)
    for (const sizeClass of pool.classes) this.classes.delete(sizeClass.id)
    this.slab.release(this.policy.cacheName('zs_handle', pool.name))
    this.slab.release(this.policy.cacheName('zspage', pool.name))
    this.pools.delete(pool.name)
  }

  /** The pool and class of a page, unless its zspage is still being put together. */
  userOf(pfn: Pfn): { pool: ZsPool; sizeClass: SizeClass } | undefined {
    return this.classes.find(this.slab.pages.memMap.mapping(pfn))
  }

  /** Whether one of zsmalloc's pages is the first of its zspage (`is_first_page`). */
  isFirstPage(pfn: Pfn): boolean {
    return this.userOf(pfn)?.sizeClass.firstPfn(this.slab.pages.memMap.index(pfn)) === pfn
  }

  /** Whether memory compaction may move one of zsmalloc's pages (`__PageMovable`). */
  isMovable(pfn: Pfn): boolean {
    return this.userOf(pfn) !== undefined
  }

  /** Gives page `to` the bytes of `from`, and its place in its zspage (`zs_page_migrate`). */
  migratePage(from: Pfn, to: Pfn): void {
    const { memMap, memory, geometry } = this.slab.pages
    memory.contents.copy(from, 0, to, 0, geometry.pageSize)
    memMap.setMapping(to, memMap.mapping(from), memMap.index(from))
    this.classes.get(memMap.mapping(from)).sizeClass.replacePage(from, to)
  }

  check(findings: Findings): void {
    for (const pool of this.pools.values()) pool.check(findings)
    const pages = sum(this.pools.values(), (pool) => pool.totalPages)
    findings.expectCount('zsmalloc pages', this.slab.pages.memory.pagesOf(Owner.Zsmalloc), pages)
  }
}
