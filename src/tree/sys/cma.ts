/** The files of the CMA area, which the kernel calls `reserved`. Without one the folders are empty. */
import { KernelError } from '../../mm/errors.js'
import type { CmaArea } from '../../mm/page/cma.js'
import { INT_MAX, parseDebugfsNumber } from '../../text/kernel-values.js'
import { actionFile, type Directory, directory, valueFile } from '../../vfs/nodes.js'

/** `sys/kernel/debug/cma` */
export function cmaDebugDirectory(area: CmaArea | undefined): Directory {
  if (area === undefined) return directory({})
  const [first, end] = area.range
  const largestGap = (): number => Math.max(0, ...area.gaps().map(([from, to]) => to - from))
  const allocate = (count: number): void => {
    const failure = count > 0 ? area.allocate(count) : 'ENOMEM'
    if (failure === undefined) return
    const cause =
      count === 0 || count > largestGap()
        ? `the area's largest unused piece has ${largestGap()} pages; ask for that many or fewer, and at least 1`
        : failure === 'EBUSY'
          ? 'every range of that length has a pinned page in it; free those, or ask for less'
          : 'there is no room for the pages that must move out; free some memory'
    throw new KernelError('ENOMEM', cause)
  }
  return directory({
    reserved: directory({
      alloc: actionFile((text) => allocate(parseDebugfsNumber(text, INT_MAX))),
      base_pfn: valueFile(() => first),
      count: valueFile(() => end - first),
      free: actionFile((text) => area.release(parseDebugfsNumber(text, INT_MAX))),
      maxchunk: valueFile(largestGap),
      order_per_bit: valueFile(() => 0),
      used: valueFile(() => area.usedPages),
    }),
  })
}

/** `sys/kernel/mm/cma` */
export function cmaDirectory(area: CmaArea | undefined): Directory {
  return directory({
    reserved:
      area &&
      directory({
        alloc_pages_fail: valueFile(() => area.totals.refused),
        alloc_pages_success: valueFile(() => area.totals.taken),
        release_pages_success: valueFile(() => area.totals.returned),
      }),
  })
}
