/** Who holds a block of pages. Every managed page has exactly one owner. */
export const enum Owner {
  /** The descriptor does not start a block: its page is inside one, or is not managed. */
  None,
  Buddy,
  PerCpu,
  Slab,
  LargeKmalloc,
  Vmalloc,
  Stack,
  KernelPageTable,
  UserPageTable,
  Anonymous,
  PageCache,
  Buffers,
  Zsmalloc,
  Vstore,
  Osv,
  /** Taken with `alloc_pages`, as a driver does. */
  Raw,
}

export const OWNERS = Owner.Raw + 1
