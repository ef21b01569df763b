/** hugetlb: a pool for each size of huge page that the machine has. */
import type { Findings } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { sum } from '../memory/units.js'
import type { PageAllocator } from '../page/page-allocator.js'
import type { VmEvents } from '../page/vm-events.js'
import { HugePool } from './huge-pool.js'

export class Hugetlb {
  /** The first has the default size. A kernel without hugetlb has none. */
  readonly pools: readonly HugePool[]

  constructor(
    private readonly pages: PageAllocator,
    events: VmEvents,
    orders: readonly number[],
  ) {
    this.pools = orders.map((order) => new HugePool(pages, events, order))
  }

  check(findings: Findings): void {
    for (const pool of this.pools) pool.check(findings)
    const pooled = sum(this.pools, (pool) => pool.count() * 2 ** pool.order)
    findings.expectCount('hugetlb pages', this.pages.memory.pagesOf(Owner.Hugetlb), pooled)
  }
}
