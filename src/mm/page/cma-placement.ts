/** Where boot puts a CMA area of a given size. */
import { KernelError } from '../errors.js'
import type { PageGeometry } from '../memory/geometry.js'
import { alignUp, clipRanges, type Pfn, type PfnRange } from '../memory/units.js'
import type { ZoneLayout } from './zone.js'

/** Whole page blocks of one zone, as high as they fit below `limit`, or else anywhere. */
export function placeCma(
  geometry: PageGeometry,
  zones: readonly ZoneLayout[],
  sizeBytes: number,
  limit: Pfn,
): PfnRange {
  const pages = alignUp(geometry.pagesFor(sizeBytes), geometry.blockPages)
  const managed = zones.flatMap((zone) => zone.managed).sort(([a], [b]) => b - a)
  for (const [first, last] of [...clipRanges(managed, [0, limit]), ...managed]) {
    const end = geometry.blockStart(last)
    if (end - pages >= first) return [end - pages, end]
  }
  throw new KernelError(
    'EINVAL',
    `no zone has ${geometry.kib(pages)} kB in a row for the CMA area, which is whole page blocks; make it smaller`,
  )
}
