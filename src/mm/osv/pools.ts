/**
 * OSv's `malloc_pools`: objects of 8 bytes to a quarter of a page, in pages that belong to one size and one CPU.
 *
 *     | page header (40 bytes) | unused | object | object | ... | object |
 *
 * Only that CPU touches the page. Another CPU's free waits in a sink for the owner's collector.
 */
import type { Findings } from '../errors.js'
import { Lists } from '../support/lists.js'
import { RecordTable, withRoom } from '../support/record-table.js'
import { arrayOf, divide, log2, NONE } from '../memory/units.js'
import type { L1 } from './page-caches.js'

/** An object is named by its guest address in units of this, which fits 32 bits. */
export const GRAIN_BYTES = 8

const HEADER_BYTES = 40

/** One push more than this into a sink wakes the collector. */
const SINK_THRESHOLD = 256

/** The page header. `FirstFree` counts grains; the header is at 0, so 0 ends a chain. */
const enum Header {
  Pool = 2,
  Cpu,
  InUse,
  FirstFree,
}

interface Sink {
  readonly objects: number[]
  pushes: number
}

export class Pools {
  /** The size of each pool's objects: the powers of two, smallest first. */
  readonly sizes: readonly number[]
  readonly largestBytes: number
  readonly grainsPerPage: number
  /** By pool and CPU, as `slot` numbers them. Objects that wait in a sink count as used. */
  readonly pageCounts: Int32Array
  readonly usedCounts: Int32Array
  readonly queuedCounts: Int32Array
  private readonly headers = new RecordTable(Header.FirstFree + 1)
  /** By slot: the pages that have a free object. */
  private readonly lists: Lists
  private nextFree = new Uint16Array(0)
  /** For each owning CPU, a sink for each CPU that has freed its objects. */
  private readonly sinks: Map<number, Sink>[]
  private readonly awakeCollectors = new Set<number>()

  constructor(
    private readonly pageSize: number,
    guestPages: number,
    private readonly l1s: readonly L1[],
  ) {
    this.largestBytes = pageSize / 4
    this.sizes = arrayOf(log2(this.largestBytes / GRAIN_BYTES) + 1, (pool) => GRAIN_BYTES << pool)
    this.grainsPerPage = pageSize / GRAIN_BYTES
    const slots = this.sizes.length * l1s.length
    this.headers.reserve(guestPages)
    this.lists = new Lists(this.headers, slots)
    this.pageCounts = new Int32Array(slots)
    this.usedCounts = new Int32Array(slots)
    this.queuedCounts = new Int32Array(slots)
    this.sinks = arrayOf(l1s.length, () => new Map())
  }

  objectsPerPage(sizeBytes: number): number {
    return divide(this.pageSize - HEADER_BYTES, sizeBytes)
  }

  slot(pool: number, cpu: number): number {
    return pool * this.l1s.length + cpu
  }

  /** `sizeBytes` is one of `sizes`. */
  allocate(sizeBytes: number, cpu: number): number {
    const { headers, lists } = this
    const pool = log2(sizeBytes / GRAIN_BYTES)
    const slot = this.slot(pool, cpu)
    if (lists.first(slot) === NONE && !this.addPage(pool, cpu)) return NONE
    const page = lists.first(slot)
    const object = page * this.grainsPerPage + headers.get(page, Header.FirstFree)
    headers.set(page, Header.FirstFree, this.nextFree[object])
    headers.set(page, Header.InUse, headers.get(page, Header.InUse) + 1)
    if (this.nextFree[object] === 0) lists.remove(slot, page)
    this.usedCounts[slot]++
    return object
  }

  free(object: number, cpu: number): void {
    const page = divide(object, this.grainsPerPage)
    const owner = this.headers.get(page, Header.Cpu)
    if (owner === cpu) return this.freeLocally(object)
    const sink = this.sinks[owner].get(cpu) ?? { objects: [], pushes: 0 }
    this.sinks[owner].set(cpu, sink)
    sink.objects.push(object)
    this.queuedCounts[this.slotOf(page)]++
    if (++sink.pushes <= SINK_THRESHOLD) return
    sink.pushes = 0
    this.awakeCollectors.add(owner)
  }

  /** Each woken collector empties its CPU's sinks, in CPU order and newest first. */
  runCollectors(): void {
    for (const owner of [...this.awakeCollectors].sort((a, b) => a - b)) {
      for (const [, sink] of [...this.sinks[owner]].sort(([a], [b]) => a - b)) {
        for (const object of sink.objects.splice(0).reverse()) {
          this.queuedCounts[this.slotOf(divide(object, this.grainsPerPage))]--
          this.freeLocally(object)
        }
      }
    }
    this.awakeCollectors.clear()
  }

  sizeOf(object: number): number {
    return this.sizes[this.headers.get(divide(object, this.grainsPerPage), Header.Pool)]
  }

  check(name: string, findings: Findings): void {
    for (const [slot, pages] of this.pageCounts.entries()) {
      const sizeBytes = this.sizes[divide(slot, this.l1s.length)]
      const list = `the pool of ${sizeBytes} bytes in ${name}`
      const capacity = this.objectsPerPage(sizeBytes)
      let free = 0
      for (const page of this.lists.checked(slot, list, findings)) {
        const chained = this.chainLength(page, capacity)
        const inUse = this.headers.get(page, Header.InUse)
        findings.expectCount(`objects of page ${page} in ${list}`, inUse, capacity - chained)
        free += chained
      }
      findings.expectCount(`objects of ${list}`, this.usedCounts[slot], pages * capacity - free)
    }
  }

  /** A damaged chain still ends. */
  private chainLength(page: number, capacity: number): number {
    let length = 0
    let grain = this.headers.get(page, Header.FirstFree)
    while (grain !== 0 && length <= capacity) {
      grain = this.nextFree[page * this.grainsPerPage + grain]
      length++
    }
    return length
  }

  private addPage(pool: number, cpu: number): boolean {
    const page = this.l1s[cpu].takePage()
    if (page === NONE) return false
    const step = this.sizes[pool] / GRAIN_BYTES
    const first = this.grainsPerPage - this.objectsPerPage(this.sizes[pool]) * step
    this.nextFree = withRoom(this.nextFree, (page + 1) * this.grainsPerPage)
    for (let grain = first; grain < this.grainsPerPage; grain += step) {
      this.nextFree[page * this.grainsPerPage + grain] = (grain + step) % this.grainsPerPage
    }
    this.headers.set(page, Header.Pool, pool)
    this.headers.set(page, Header.Cpu, cpu)
    this.headers.set(page, Header.InUse, 0)
    this.headers.set(page, Header.FirstFree, first)
    this.lists.addFirst(this.slot(pool, cpu), page)
    this.pageCounts[this.slot(pool, cpu)]++
    return true
  }

  private freeLocally(object: number): void {
    const { headers, lists } = this
    const page = divide(object, this.grainsPerPage)
    const slot = this.slotOf(page)
    if (headers.get(page, Header.FirstFree) === 0) lists.addFirst(slot, page)
    this.nextFree[object] = headers.get(page, Header.FirstFree)
    headers.set(page, Header.FirstFree, object % this.grainsPerPage)
    headers.set(page, Header.InUse, headers.get(page, Header.InUse) - 1)
    this.usedCounts[slot]--
    // An emptied page goes only if the list ends in an empty page, which may be itself.
    if (headers.get(page, Header.InUse) > 0 || headers.get(lists.last(slot), Header.InUse) > 0)
      return
    lists.remove(slot, page)
    this.pageCounts[slot]--
    this.l1s[headers.get(page, Header.Cpu)].give(page)
  }

  private slotOf(page: number): number {
    return this.slot(this.headers.get(page, Header.Pool), this.headers.get(page, Header.Cpu))
  }
}
