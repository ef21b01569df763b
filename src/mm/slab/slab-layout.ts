/** How SLAB cuts a slab: its order, where its management data goes, and what is left for colours. */
import { alignUp, divide } from '../memory/units.js'
import { alignmentOf, CACHE_LINE_BYTES, CacheFlag, type CacheSpec, type Geometry } from './cache.js'

export interface SlabLayout extends Geometry {
  /** Where the record of free objects is: in the slab, in a general cache, or in a free object. */
  readonly management: 'on-slab' | 'off-slab' | 'in-object'
  readonly managementBytes: number
  /** Management bytes that come before the first object. */
  readonly headerBytes: number
  /** Successive slabs start their objects at this many different offsets, a step apart. */
  readonly colours: number
  readonly colourStepBytes: number
}

interface Fit {
  readonly order: number
  readonly objects: number
  readonly leftBytes: number
}

export interface OrderLimits {
  readonly pageSize: number
  readonly topOrder: number
  /** From this order on, any fit will do. */
  readonly breakOrder: number
}

interface Search {
  readonly spec: CacheSpec
  readonly strideBytes: number
  readonly limits: OrderLimits
  /** The bytes of a slab that `objects` objects need for management. */
  overhead(objects: number): number
  allows?(objects: number): boolean
}

/** The lowest order that wastes at most an eighth, or that must do (`calculate_slab_order`). */
function search({ spec, strideBytes, limits, overhead, allows }: Search): Fit | undefined {
  let fit: Fit | undefined
  for (let order = 0; order <= limits.topOrder; order++) {
    const slabBytes = limits.pageSize << order
    let objects = divide(slabBytes, strideBytes)
    while (objects > 0 && objects * strideBytes + overhead(objects) > slabBytes) objects--
    if (objects === 0 || allows?.(objects) === false) continue
    fit = { order, objects, leftBytes: slabBytes - objects * strideBytes - overhead(objects) }
    const isReclaimable = (spec.flags ?? 0) & CacheFlag.ReclaimAccount
    if (isReclaimable || order >= limits.breakOrder || fit.leftBytes * 8 <= slabBytes) break
  }
  return fit
}

function layoutOf(
  fit: Fit,
  strideBytes: number,
  alignBytes: number,
  management: Pick<SlabLayout, 'management' | 'managementBytes' | 'headerBytes'>,
): SlabLayout {
  const colourStepBytes = Math.max(CACHE_LINE_BYTES, alignBytes)
  const colours = divide(fit.leftBytes, colourStepBytes)
  const { order, objects: objectsPerSlab } = fit
  return { strideBytes, objectsPerSlab, order, colours, colourStepBytes, ...management }
}

/** A capture does not say where the management data was, so none is modelled. */
export function capturedLayout(geometry: Geometry): SlabLayout {
  const rest = { managementBytes: 0, headerBytes: 0, colours: 0, colourStepBytes: CACHE_LINE_BYTES }
  return { ...geometry, management: 'in-object', ...rest }
}

const DESCRIPTOR_BYTES = 28
const BUFCTL_BYTES = 4

/** Linux 2.6: a slab descriptor and one `bufctl` for each object, at the slab's start or outside. */
export function bufctlLayout(spec: CacheSpec, limits: OrderLimits): SlabLayout | undefined {
  const alignBytes = alignmentOf({ ...spec, sizeBytes: alignUp(spec.sizeBytes, 4) }, 4)
  const strideBytes = alignUp(spec.sizeBytes, alignBytes)
  const outside = (objects: number): number => DESCRIPTOR_BYTES + objects * BUFCTL_BYTES
  const inside = (objects: number): number => alignUp(outside(objects), alignBytes)
  const isLarge = alignUp(spec.sizeBytes, 4) >= limits.pageSize / 8
  const fit = search({ spec, strideBytes, limits, overhead: isLarge ? () => 0 : inside })
  if (fit === undefined) return undefined

  const headerBytes = inside(fit.objects)
  const managementBytes = outside(fit.objects)
  if (isLarge && fit.leftBytes < headerBytes) {
    const management = { management: 'off-slab', managementBytes, headerBytes: 0 } as const
    return layoutOf(fit, strideBytes, alignBytes, management)
  }
  const leftBytes = isLarge ? fit.leftBytes - headerBytes : fit.leftBytes
  const management = { management: 'on-slab', managementBytes, headerBytes } as const
  return layoutOf({ ...fit, leftBytes }, strideBytes, alignBytes, management)
}

/** An index must fit a byte, which also sets the smallest object. */
const MAX_INDEXED_OBJECTS = 255
const MIN_INDEXED_BYTES = 16

/** Linux 6.1: one byte for each object, kept in the first of three places that costs nothing. */
export function freelistLayout(spec: CacheSpec, limits: OrderLimits): SlabLayout | undefined {
  const alignBytes = alignmentOf(spec, 8)
  const strideBytes = alignUp(Math.max(spec.sizeBytes, MIN_INDEXED_BYTES), alignBytes)
  const fitting = (rules: Pick<Search, 'overhead' | 'allows'>): Fit | undefined =>
    search({ spec, strideBytes, limits, ...rules })
  const layout = (fit: Fit, management: SlabLayout['management']): SlabLayout =>
    layoutOf(fit, strideBytes, alignBytes, {
      management,
      managementBytes: fit.objects,
      headerBytes: 0,
    })

  // A constructed object has no bytes to spare, even while it is free.
  const bare = spec.construct ? undefined : fitting({ overhead: () => 0 })
  if (bare && bare.objects <= Math.min(spec.sizeBytes, MAX_INDEXED_OBJECTS)) {
    return layout(bare, 'in-object')
  }
  const allows = (objects: number): boolean =>
    objects <= MAX_INDEXED_OBJECTS && generalStride(objects) <= divide(spec.sizeBytes, 2)
  const outside = fitting({ overhead: () => 0, allows })
  if (outside && outside.leftBytes < outside.objects) return layout(outside, 'off-slab')
  const inside = fitting({ overhead: (objects) => objects })
  return inside && layout(inside, 'on-slab')
}

/** What kmalloc takes for a freelist. */
function generalStride(sizeBytes: number): number {
  return [32, 64, 128, 192].find((stride) => sizeBytes <= stride) ?? 256
}
