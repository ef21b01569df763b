/** Makes the blueprint of a captured machine's likeness, and notes what it had to assume. */
import { MAX_CPUS } from '../mm/hardware.js'
import type { KernelName } from '../mm/kernels/kernel.js'
import { KERNELS } from '../mm/kernels/kernels.js'
import { linux61 } from '../mm/kernels/linux-6.1.js'
import { alignUp, arrayOf, sum } from '../mm/memory/units.js'
import { ZoneIndex, ZONES_PER_NODE } from '../mm/page/zone.js'
import { humanSize } from '../text/format.js'
import { DEFAULT_CPUS, type Shape } from '../text/shape.js'
import { formatsOf } from '../tree/formats.js'
import { INT_MAX, takesValue } from '../tree/proc/sysctl.js'
import type { Capture } from './capture.js'
import {
  BLOCK_PAGES,
  type CapturedMachine,
  type Likeness,
  ORDERS,
  PAGE_SIZE,
  type ZoneLikeness,
} from './first-form/likeness.js'
import { assertWithinLimits, MAX_REBUILT_PAGES } from './limits.js'
import { type PlacedZone, placeZones, usedManagedRanges } from './placing.js'
import {
  freePagesIn,
  indexOfZone,
  type SizedZone,
  sizeZones,
  slabPagesOf,
  titleOf,
} from './sizing.js'

export function planLikeness(capture: Capture, shape: Shape): CapturedMachine {
  const { notes } = capture
  const [nearest, reason] = capture.nearestKernel()
  const kernel = shape.kernel ?? nearest
  if (shape.kernel === undefined)
    notes.unshift(`the nearest kernel is ${kernel}, as ${reason}; --kernel picks another`)

  const zones = sizeZones(capture, KERNELS[kernel], shape.memoryBytes)
  assertWithinLimits(
    sum(zones, (zone) => zone.presentPages),
    zones,
    capture.caches,
  )
  makeRoomForSlabs(capture, zones)
  const placed = placeZones(zones)
  const likeness: Likeness = {
    zones: zones.map((zone, i) => zoneLikeness(capture, zone, placed[i])),
    caches: capture.caches,
    ...userPages(capture, zones),
  }
  const cpus = shape.cpus ?? Math.min(capture.cpus || DEFAULT_CPUS, MAX_CPUS)
  if (shape.cpus === undefined && capture.cpus === 0)
    notes.push(`no file counts the CPUs, so there are ${cpus}`)
  const sysctl = knobsOf(capture, kernel, zones)
  notes.push(
    'files give counts and not places, so the places are made up; per-CPU lists start empty',
  )
  if (capture.caches.length > 0)
    notes.push(
      "caches count as reclaimable by their names, and reclaim leaves captured objects alone: free them by the cache's name",
    )
  if (capture.meminfo.swaptotal) notes.push('swap is not rebuilt')
  const layouts = placed.map(({ node, index, name, span, present, managed }) => ({
    node,
    index,
    name,
    span,
    present,
    managed,
  }))
  return { kernel, hardware: { cpus, zones: layouts, memMapPages: 0 }, sysctl, likeness }
}

/** Slabs need aligned blocks among the pages in use. The highest low zone grows until they have them. */
function makeRoomForSlabs(capture: Capture, zones: readonly SizedZone[]): void {
  const low = zones.filter((zone) => zone.index !== ZoneIndex.Top)
  const homes = low.length > 0 ? low : zones
  const surplus = arrayOf(ORDERS, () => 0)
  placeZones(zones).forEach((placed, i) => {
    if (!homes.includes(zones[i])) return
    for (const [first, end] of usedManagedRanges(placed, {
      freeBlocks: zones[i].freeBlocks,
      patternPfn: placed.patternPfn,
    })) {
      for (let pfn = first; pfn < end; pfn += 1 << linux61.geometry.largestOrderAt(pfn, end))
        surplus[linux61.geometry.largestOrderAt(pfn, end)] +=
          1 << linux61.geometry.largestOrderAt(pfn, end)
    }
  })
  for (const { order, totalSlabs } of capture.caches) surplus[order] -= totalSlabs * 2 ** order
  const shortPages = -Math.min(
    ...surplus.map((_, order) => sum(surplus.slice(order), (pages) => pages)),
  )
  if (shortPages <= 0) return
  const zone = homes[homes.length - 1]
  const extra = alignUp(shortPages, BLOCK_PAGES)
  zone.managedPages += extra
  zone.presentPages += extra
  capture.notes.push(
    `the slabs do not fit in the memory that is in use, so ${titleOf(zone.captured)} has ${extra} more pages`,
  )
  makeRoomForSlabs(capture, zones)
}

function zoneLikeness(capture: Capture, zone: SizedZone, { patternPfn }: PlacedZone): ZoneLikeness {
  const { min, low, high, boost = 0 } = zone.captured.figures
  const hasMarks = min !== undefined && low !== undefined && high !== undefined
  const shown = Math.min(boost, min ?? 0, low ?? 0, high ?? 0)
  return {
    patternPfn,
    freeBlocks: zone.freeBlocks,
    watermarks: hasMarks ? [min - shown, low - shown, high - shown, shown] : undefined,
    lowmemReserve: reserveOf(capture, zone.captured.protection),
  }
}

/** A kernel lists the protection for the zones that it was built with, which need not be all four. */
function reserveOf(
  { zones }: Capture,
  protection: readonly number[] | undefined,
): number[] | undefined {
  if (protection === undefined) return undefined
  const names = new Set(zones.map((zone) => zone.name))
  const dma = zones.find((zone) => zone.name === 'DMA')?.protection
  const hasEmptyDma32 =
    protection.length >= ZONES_PER_NODE &&
    dma !== undefined &&
    (dma[1] === 0 || !names.has('HighMem'))
  const listed =
    names.has('DMA32') || hasEmptyDma32
      ? arrayOf(ZONES_PER_NODE, (index) => index)
      : [...names].map(indexOfZone).sort()
  return arrayOf(
    ZONES_PER_NODE,
    (index) => protection[listed.findLastIndex((each) => each <= index)] ?? 0,
  )
}

/** meminfo's page cache and anonymous memory, shrunk alike if the memory in use cannot hold them. */
function userPages(
  capture: Capture,
  zones: readonly SizedZone[],
): Pick<Likeness, 'filePages' | 'bufferPages' | 'anonPages'> {
  const { cached = 0, buffers = 0, shmem = 0, anonpages = 0, memtotal } = capture.meminfo
  const managed = sum(zones, (zone) => zone.managedPages)
  const used = managed - sum(zones, (zone) => freePagesIn(zone.freeBlocks)) - slabPagesOf(capture)
  const wanted = Math.max(cached, shmem) + buffers + anonpages
  const part = Math.min(1, Math.min(used, MAX_REBUILT_PAGES) / wanted)
  if (memtotal !== undefined && Math.abs(memtotal - managed) > managed / 50) {
    capture.notes.push(
      `MemTotal is ${linux61.geometry.kib(memtotal)} kB, but the zones have ${linux61.geometry.kib(managed)} kB; the zones were used`,
    )
  }
  if (part < 1)
    capture.notes.push(
      `only ${humanSize(part * wanted * PAGE_SIZE)} of the page cache and anonymous memory could be rebuilt`,
    )
  capture.notes.push(
    wanted > 0
      ? 'memory in use is named captured-files, captured-buffers, captured-anon (with Shmem) and captured-other, which is pinned'
      : 'no meminfo says what the memory in use holds, so it is pinned, under the name captured-other',
  )
  const scaled = (pages: number): number => (wanted > 0 ? Math.floor(pages * part) : 0)
  return {
    filePages: scaled(Math.max(0, cached - shmem)),
    bufferPages: scaled(buffers),
    anonPages: scaled(anonpages + shmem),
  }
}

/** The captured knobs that the kernel has. min_free_kbytes follows from the watermarks if it must. */
function knobsOf(
  { knobs, notes }: Capture,
  kernel: KernelName,
  zones: readonly SizedZone[],
): Record<string, string> {
  const sysctl: Record<string, string> = {}
  const lowZones = zones
    .filter((zone) => zone.index !== ZoneIndex.Top)
    .map((zone) => zone.captured.figures)
  if (lowZones.length > 0 && lowZones.every(({ min }) => min !== undefined)) {
    sysctl.min_free_kbytes = String(
      Math.min(
        INT_MAX,
        linux61.geometry.kib(sum(lowZones, ({ min = 0, boost = 0 }) => Math.max(0, min - boost))),
      ),
    )
  }
  for (const [name, { place, values }] of knobs) {
    if (name === 'lowmem_reserve_ratio') sysctl[name] = values.join(' ')
    else if (takesValue(formatsOf(KERNELS[kernel]).sysctl, name, values[0]))
      sysctl[name] = String(values[0])
    else notes.push(`${place}: ${kernel} does not take this ${name}, so it was left out`)
  }
  return sysctl
}
