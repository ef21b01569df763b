/** The sizes that physical memory is cut into. They belong to a machine, and machines differ. */
import { KIB, log2, log2Up, type Pfn } from './units.js'

/** Descriptors come into being for this many pages at a time, as an order. See `MemMap`. */
const SECTION_ORDER = 9

export class PageGeometry {
  /** A block of order n is 2^n pages, and starts at a multiple of its size. */
  readonly orders: number
  readonly blockPages: number
  readonly sectionOrder: number
  /** The order of what one page of 8-byte page table entries maps: a huge page. */
  readonly hugeOrder: number
  readonly kibPerPage: number

  constructor(
    /** The bytes in a page (`PAGE_SIZE`). */
    readonly pageSize: number,
    /** The order of the largest block of the buddy allocator (`MAX_PAGE_ORDER`). */
    readonly topOrder: number,
    /** The order of a page block, the unit that has a migrate type (`pageblock_order`). */
    readonly blockOrder: number,
  ) {
    if (blockOrder > topOrder) throw new RangeError('a page block is at most the largest block')
    this.orders = topOrder + 1
    this.blockPages = 1 << blockOrder
    this.sectionOrder = Math.min(SECTION_ORDER, topOrder)
    this.hugeOrder = log2(pageSize / 8)
    this.kibPerPage = pageSize / KIB
  }

  pagesFor(sizeBytes: number): number {
    return Math.ceil(sizeBytes / this.pageSize)
  }

  /** The smallest order that holds `sizeBytes` (`get_order`). */
  orderFor(sizeBytes: number): number {
    return log2Up(this.pagesFor(sizeBytes))
  }

  bytesOfOrder(order: number): number {
    return this.pageSize * (1 << order)
  }

  kib(pages: number): number {
    return pages * this.kibPerPage
  }

  /** The first page of the page block around `pfn`. */
  blockStart(pfn: Pfn): Pfn {
    return pfn & -this.blockPages
  }

  /** The first page of the next page block. */
  blockEnd(pfn: Pfn): Pfn {
    return this.blockStart(pfn) + this.blockPages
  }

  /** The order of the largest aligned block that starts at `pfn` and ends by `end`. */
  largestOrderAt(pfn: Pfn, end: Pfn): number {
    const aligned = pfn | (1 << this.topOrder)
    return Math.min(log2(aligned & -aligned), log2(end - pfn))
  }
}
