/**
 * An OSv guest's `malloc`. A request goes one of three ways, shown here for pages of 4 KiB:
 *
 *     up to 1 KiB   a pool of the next power of two   -> L1 -> L2 -> page ranges
 *     up to 4 KiB   a whole page                      -> L1 -> L2 -> page ranges
 *     larger        pages in a row, after a header                -> page ranges
 */
import type { Findings } from '../errors.js'
import { alignUp, arrayOf, divide, log2Up, NONE, sum } from '../memory/units.js'
import type { Tracepoints } from '../trace/tracepoints.js'
import { L1, L2 } from './page-caches.js'
import { PageRanges } from './page-ranges.js'
import { GRAIN_BYTES, Pools } from './pools.js'

export type Route = 'pool' | 'page' | 'large'

const MALLOC_ALIGN_BYTES = 16
const LARGE_HEADER_BYTES = 56

/** In `extents`, for a page handed out whole. */
const WHOLE_PAGE = -1

export class Guest {
  readonly ranges: PageRanges
  readonly l2: L2
  readonly l1s: readonly L1[]
  readonly pools: Pools
  liveObjects = 0
  wholePages = 0
  largePages = 0
  /** For the page that an object starts in: 0 in a pool, or else how many pages it has. */
  private readonly extents: Int32Array

  constructor(
    readonly name: string,
    readonly pageSize: number,
    readonly pages: number,
    readonly cpus: number,
    { osv_l1_fill, osv_l2_fill }: Tracepoints,
  ) {
    this.ranges = new PageRanges(pages)
    this.l2 = new L2(this.ranges, cpus, (count) => {
      if (osv_l2_fill.isOn) osv_l2_fill.emit({ guest: name, pages: count })
    })
    this.l1s = arrayOf(
      cpus,
      (cpu) =>
        new L1(this.l2, (count) => {
          if (osv_l1_fill.isOn) osv_l1_fill.emit({ guest: name, guest_cpu: cpu, pages: count })
        }),
    )
    this.pools = new Pools(pageSize, pages, this.l1s)
    this.extents = new Int32Array(pages)
  }

  /** Returns the object's guest address in grains, or NONE. */
  malloc(sizeBytes: number, cpu: number, alignBytes?: number): number {
    let object = this.route(sizeBytes, cpu, alignBytes)
    if (object === NONE && this.couldHold(sizeBytes)) {
      this.emptyCaches()
      object = this.route(sizeBytes, cpu, alignBytes)
    }
    if (object !== NONE) this.liveObjects++
    return object
  }

  free(object: number, cpu: number): void {
    const page = divide(object, this.pools.grainsPerPage)
    const extent = this.extents[page]
    this.liveObjects--
    if (extent === 0) return this.pools.free(object, cpu)
    this.extents[page] = 0
    if (extent === WHOLE_PAGE) {
      this.wholePages--
      this.l1s[cpu].give(page)
    } else {
      this.largePages -= extent
      this.ranges.free(object % this.pools.grainsPerPage === 0 ? page - 1 : page, extent)
    }
  }

  /** Which way an object came, and the bytes that it really takes. */
  footprint(object: number): [Route, number] {
    const extent = this.extents[divide(object, this.pools.grainsPerPage)]
    if (extent === 0) return ['pool', this.pools.sizeOf(object)]
    return extent === WHOLE_PAGE ? ['page', this.pageSize] : ['large', extent * this.pageSize]
  }

  get poolPages(): number {
    return sum(this.pools.pageCounts, (pages) => pages)
  }

  /** Pages that are neither free nor cached. */
  get usedPages(): number {
    return this.poolPages + this.wholePages + this.largePages
  }

  get l1Pages(): number {
    return sum(this.l1s, (l1) => l1.pages)
  }

  /** Lets the collectors and the fill threads run. */
  runThreads(): void {
    this.pools.runCollectors()
    for (const l1 of this.l1s) l1.runThread()
    this.l2.runThread()
  }

  check(findings: Findings): void {
    const name = `guest ${this.name}`
    this.ranges.check(name, findings)
    this.pools.check(name, findings)
    const cached = [...this.l1s.flatMap((l1) => l1.stack), ...this.l2.stack.flat()]
    findings.expect(new Set(cached).size === cached.length, () => `${name} caches a page twice`)
    findings.expectCount(
      `pages of ${name}`,
      this.pages,
      this.ranges.freePages + cached.length + this.usedPages,
    )
  }

  private couldHold(sizeBytes: number): boolean {
    return sizeBytes <= (this.pages - this.usedPages) * this.pageSize
  }

  /** Gives every page in L1 and L2 back to the page ranges, where it can merge and serve any CPU. */
  private emptyCaches(): void {
    for (const l1 of this.l1s) {
      for (const page of l1.stack.splice(0)) this.ranges.free(page, 1)
    }
    this.l2.shrinkTo(0)
  }

  private route(sizeBytes: number, cpu: number, alignBytes = 1): number {
    if (sizeBytes > this.pageSize || alignBytes > this.pageSize) {
      return this.mallocLarge(sizeBytes, Math.max(alignBytes, MALLOC_ALIGN_BYTES))
    }
    const rounded = Math.max(GRAIN_BYTES, 1 << log2Up(sizeBytes))
    if (rounded <= this.pools.largestBytes && alignBytes <= rounded)
      return this.pools.allocate(rounded, cpu)
    const page = this.l1s[cpu].takePage()
    if (page === NONE) return NONE
    this.extents[page] = WHOLE_PAGE
    this.wholePages++
    return page * this.pools.grainsPerPage
  }

  private mallocLarge(sizeBytes: number, alignBytes: number): number {
    const offset = Math.min(alignUp(LARGE_HEADER_BYTES, alignBytes), this.pageSize)
    const pages = Math.ceil((offset + sizeBytes) / this.pageSize)
    if (pages > this.ranges.freePages) return NONE
    const first =
      alignBytes > this.pageSize
        ? this.ranges.allocateAligned(pages, alignBytes / this.pageSize)
        : this.ranges.allocate(pages)
    if (first === NONE) return NONE
    this.extents[first + divide(offset, this.pageSize)] = pages
    this.largePages += pages
    return first * this.pools.grainsPerPage + offset / GRAIN_BYTES
  }
}
