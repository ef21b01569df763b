/** How SLUB sizes its objects and slabs. */
import type { PageGeometry } from '../memory/geometry.js'
import { alignUp, clamp, COSTLY_ORDER, divide, log2 } from '../memory/units.js'
import { alignmentOf, type CacheSpec, type Geometry } from './cache.js'

const POINTER_BYTES = 8

export function slubAlignment(spec: CacheSpec): number {
  return alignmentOf(spec, POINTER_BYTES)
}

export function slubGeometry(
  spec: CacheSpec,
  cpus: number,
  pages: PageGeometry,
): Geometry | undefined {
  // The link to the next free object lies in the object, unless a constructor has filled it.
  const linkBytes = spec.construct ? POINTER_BYTES : 0
  const strideBytes = alignUp(
    alignUp(spec.sizeBytes, POINTER_BYTES) + linkBytes,
    slubAlignment(spec),
  )
  const order = orderOf(strideBytes, cpus, pages)
  if (order > pages.topOrder) return undefined
  return { strideBytes, order, objectsPerSlab: divide(pages.bytesOfOrder(order), strideBytes) }
}

/** The lowest order that holds enough objects and wastes a 16th, or failing that an 8th, and so on. */
function orderOf(strideBytes: number, cpus: number, pages: PageGeometry): number {
  const mostObjects = Math.max(divide(pages.bytesOfOrder(COSTLY_ORDER), strideBytes), 1)
  const leastObjects = Math.min(4 * (log2(cpus) + 2), mostObjects)
  for (const fraction of [16, 8, 4, 2]) {
    for (let order = pages.orderFor(leastObjects * strideBytes); order <= COSTLY_ORDER; order++) {
      const slabBytes = pages.bytesOfOrder(order)
      if (slabBytes % strideBytes <= slabBytes / fraction) return order
    }
  }
  return pages.orderFor(strideBytes)
}

/** A node keeps empty slabs until its partial list is this long. */
export function defaultMinPartial(strideBytes: number): number {
  return clamp(log2(strideBytes) >> 1, 5, 10)
}

/** About how many free objects a CPU keeps in partial slabs of its own. */
export function defaultCpuPartial(strideBytes: number, pageSize: number): number {
  return strideBytes >= pageSize ? 6 : strideBytes >= 1024 ? 24 : strideBytes >= 256 ? 52 : 120
}
