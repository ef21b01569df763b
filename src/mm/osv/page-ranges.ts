/**
 * OSv's `page_range_allocator`: the guest's free pages, as ranges of any length. Bin k holds those
 * of 2^k pages or more, and the last bin all that are larger still. Neighbours merge at once.
 */
import type { Findings } from '../errors.js'
import { Lists } from '../support/lists.js'
import { FIRST_FIELD, RecordTable } from '../support/record-table.js'
import { log2, log2Up, NONE } from '../memory/units.js'

export const HUGE_BIN = 16

/** Set in the records of a free range's first page and of its last page; 0 in all others. */
const LENGTH_FROM_HERE = FIRST_FIELD
const LENGTH_UP_TO_HERE = FIRST_FIELD + 1

export class PageRanges {
  freePages = 0
  private readonly table = new RecordTable(FIRST_FIELD + 2)
  private readonly bins = new Lists(this.table, HUGE_BIN + 1)

  constructor(readonly totalPages: number) {
    this.table.reserve(totalPages)
    this.free(0, totalPages)
  }

  /** Returns the first of `pages` pages from the low end of a range, or NONE. */
  allocate(pages: number): number {
    let range = NONE
    for (let bin = log2Up(pages); bin < HUGE_BIN && range === NONE; bin++)
      range = this.bins.first(bin)
    if (range === NONE) range = this.hugeRanges().findLast((r) => this.lengthOf(r) >= pages) ?? NONE
    // A range in the bin below may still be long enough.
    if (range === NONE)
      range = this.rangesIn(binOf(pages)).find((r) => this.lengthOf(r) >= pages) ?? NONE
    return range === NONE ? NONE : this.cut(range, range, pages)
  }

  /** Cuts from the high end of the first range in which the second page can be so aligned. */
  allocateAligned(pages: number, alignPages: number): number {
    for (let bin = HUGE_BIN; bin >= binOf(pages); bin--) {
      for (const range of bin === HUGE_BIN ? this.hugeRanges() : this.rangesIn(bin)) {
        const highest = range + this.lengthOf(range) - pages
        const first = Math.floor((highest + 1) / alignPages) * alignPages - 1
        if (first >= range) return this.cut(range, first, pages)
      }
    }
    return NONE
  }

  free(first: number, pages: number): void {
    const below = first > 0 ? this.table.get(first - 1, LENGTH_UP_TO_HERE) : 0
    const above = first + pages < this.totalPages ? this.lengthOf(first + pages) : 0
    if (below > 0) this.remove(first - below)
    if (above > 0) this.remove(first + pages)
    this.insert(first - below, below + pages + above)
  }

  /** The first pages of a bin's ranges. */
  rangesIn(bin: number): number[] {
    return this.bins.members(bin)
  }

  lengthOf(range: number): number {
    return this.table.get(range, LENGTH_FROM_HERE)
  }

  check(name: string, findings: Findings): void {
    let pages = 0
    for (let bin = 0; bin <= HUGE_BIN; bin++) {
      for (const range of this.bins.checked(bin, `bin ${bin} of ${name}`, findings)) {
        const end = range + this.lengthOf(range)
        const isMerged = end === this.totalPages || this.lengthOf(end) === 0
        findings.expect(
          binOf(end - range) === bin && isMerged,
          () => `range ${range} of ${name} is wrong`,
        )
        pages += end - range
      }
    }
    findings.expectCount(`free pages of ${name}`, this.freePages, pages)
  }

  private hugeRanges(): number[] {
    return this.rangesIn(HUGE_BIN).sort((a, b) => this.lengthOf(a) - this.lengthOf(b))
  }

  private cut(range: number, first: number, pages: number): number {
    const end = range + this.lengthOf(range)
    this.remove(range)
    this.insert(range, first - range)
    this.insert(first + pages, end - first - pages)
    return first
  }

  private insert(range: number, pages: number): void {
    if (pages === 0) return
    this.table.set(range, LENGTH_FROM_HERE, pages)
    this.table.set(range + pages - 1, LENGTH_UP_TO_HERE, pages)
    this.bins.addFirst(binOf(pages), range)
    this.freePages += pages
  }

  private remove(range: number): void {
    const pages = this.lengthOf(range)
    this.bins.remove(binOf(pages), range)
    this.table.set(range, LENGTH_FROM_HERE, 0)
    this.table.set(range + pages - 1, LENGTH_UP_TO_HERE, 0)
    this.freePages -= pages
  }
}

function binOf(pages: number): number {
  return Math.min(log2(pages), HUGE_BIN)
}
