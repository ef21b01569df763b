/** Settles each zone's size and free blocks from files that may be missing, and may disagree. */
import { pcHardware } from '../mm/hardware.js'
import type { Kernel } from '../mm/kernels/kernel.js'
import { MigrateType } from '../mm/memory/page-lists.js'
import { arrayOf, divide, pagesIn, sum } from '../mm/memory/units.js'
import { pageBlocksFor } from '../mm/page/free-pattern.js'
import { ZoneIndex } from '../mm/page/zone.js'
import { humanSize } from '../text/format.js'
import { DEFAULT_MEMORY_BYTES } from '../text/shape.js'
import { invalid } from '../text/values.js'
import type { Capture } from './capture.js'
import {
  BLOCK_PAGES,
  type Likeness,
  MIGRATE_TYPES,
  ORDERS,
  PAGE_SIZE,
  TOP_ORDER,
} from './first-form/likeness.js'
import { type CapturedZone, ZONE_NAMES } from './zones.js'

export interface SizedZone {
  readonly captured: CapturedZone
  readonly index: ZoneIndex
  presentPages: number
  managedPages: number
  /** By migrate type, then by order. */
  freeBlocks: number[][]
}

/** What a PC has below 16 MiB and, at most, below 4 GiB. */
const USUAL_PAGES: Record<string, number | undefined> = { DMA: 3840, DMA32: 782336 }

export function indexOfZone(name: string): ZoneIndex {
  return Math.min(ZONE_NAMES.indexOf(name), ZoneIndex.Top)
}

export function freePagesIn(freeBlocks: readonly (readonly number[])[]): number {
  return sum(freeBlocks, (row) =>
    row.reduce((pages, blocks, order) => pages + blocks * 2 ** order, 0),
  )
}

export function pageBlocksOf(freeBlocks: readonly (readonly number[])[]): number {
  return sum(freeBlocks, pageBlocksFor)
}

export function titleOf({ node, name }: CapturedZone): string {
  return `node ${node} zone ${name}`
}

export function slabPagesOf({ caches }: Pick<Likeness, 'caches'>): number {
  return sum(caches, (cache) => cache.totalSlabs * 2 ** cache.order)
}

/** Returns the zones that have memory, in order of node and then of index. */
export function sizeZones(
  capture: Capture,
  kernel: Kernel,
  memoryBytes: number | undefined,
): SizedZone[] {
  const hasMemory = ({ name, figures, freeBlocks, typedBlocks }: CapturedZone): boolean =>
    name !== 'Device' &&
    (sizeOf(figures) ? true : freeBlocks !== undefined || typedBlocks !== undefined)
  let zones = capture.zones.filter(hasMemory)
  if (zones.length === 0) zones = inventZones(capture, kernel, memoryBytes)
  zones.sort((a, b) => a.node - b.node || indexOfZone(a.name) - indexOfZone(b.name))
  const clash = zones.find(
    (zone, i) =>
      i > 0 &&
      zone.node === zones[i - 1].node &&
      indexOfZone(zone.name) === indexOfZone(zones[i - 1].name),
  )
  if (clash)
    throw invalid(
      `node ${clash.node} has both HighMem and Movable, and kmemfs has one of them; remove the other`,
    )

  const sized = zones.map((captured) => {
    const managedPages = captured.figures.managed ?? sizeOf(captured.figures)
    const presentPages = Math.max(managedPages, captured.figures.present ?? 0)
    return {
      captured,
      index: indexOfZone(captured.name),
      presentPages,
      managedPages,
      freeBlocks: freeBlocksOf(capture, captured),
    }
  })
  guessSizes(capture, sized, memoryBytes)
  for (const zone of sized) makeRoomForFreeBlocks(capture, zone)
  return sized
}

function sizeOf(figures: CapturedZone['figures']): number {
  return figures.present ?? figures.managed ?? 0
}

/** With no file about zones, the machine is a PC of meminfo's size, evenly used. */
function inventZones(
  capture: Capture,
  kernel: Kernel,
  memoryBytes: number | undefined,
): CapturedZone[] {
  const { memtotal, memfree, hightotal, highfree } = capture.meminfo
  const total =
    memtotal ||
    (memoryBytes ?? Math.max(DEFAULT_MEMORY_BYTES, 2 * slabPagesOf(capture) * PAGE_SIZE)) /
      PAGE_SIZE
  const free = Math.min(total, memfree ?? Math.max(0, total - slabPagesOf(capture)))
  const [highTotal, highFree] = [Math.min(hightotal ?? 0, total), Math.min(highfree ?? 0, free)]
  const lowBytes = Math.max(total - highTotal, BLOCK_PAGES) * PAGE_SIZE
  const zones = pcHardware(kernel, lowBytes, 1, 1).zones.map(({ name, present }) => {
    const pages = pagesIn(present)
    const share = Math.min(1, (free - highFree) / (lowBytes / PAGE_SIZE))
    return {
      node: 0,
      name,
      figures: { managed: pages, free: Math.floor(pages * share), start_pfn: present[0][0] },
    }
  })
  if (highTotal > 0) {
    const spill = zones.at(-1)?.name === 'HighMem' ? (zones.pop()?.figures.managed ?? 0) : 0
    zones.push({
      node: 0,
      name: 'HighMem',
      figures: { managed: highTotal + spill, free: Math.min(highFree, highTotal), start_pfn: 0 },
    })
  }
  capture.notes.push(
    `no file names the zones, so they are those of a PC with ${humanSize(total * PAGE_SIZE)}, evenly used`,
  )
  return zones
}

/** buddyinfo gives the totals. pagetypeinfo, which was read at another moment, only shares them out. */
function freeBlocksOf({ notes }: Capture, zone: CapturedZone): number[][] {
  const { figures, typedBlocks } = zone
  const blocks = arrayOf(MIGRATE_TYPES, () => arrayOf(ORDERS, () => 0))
  const totals =
    zone.freeBlocks ??
    (typedBlocks && arrayOf(ORDERS, (order) => sum(typedBlocks, (row) => row[order])))
  if (totals === undefined) {
    const free = figures.free ?? 0
    notes.push(
      'there is no buddyinfo, so free memory is taken to be in the largest blocks: real fragmentation is not shown',
    )
    blocks[MigrateType.Movable] = arrayOf(ORDERS, (order) =>
      order === TOP_ORDER ? free >> order : (free >> order) & 1,
    )
    return blocks
  }
  totals.forEach((total, order) => {
    const weights = blocks.map((_, type) => typedBlocks?.[type][order] ?? 0)
    const weight = sum(weights, (each) => each)
    weights.forEach(
      (each, type) => (blocks[type][order] = weight > 0 ? divide(total * each, weight) : 0),
    )
    const heaviest = weight > 0 ? weights.indexOf(Math.max(...weights)) : MigrateType.Movable
    blocks[heaviest][order] += total - sum(blocks, (row) => row[order])
  })
  const free = freePagesIn(blocks)
  if (figures.free !== undefined && figures.free !== free) {
    notes.push(
      `${titleOf(zone)} has ${free} free pages by its free lists and ${figures.free} by zoneinfo; the lists were used`,
    )
  }
  return blocks
}

/** Zones that zoneinfo does not give share what meminfo leaves; the lowest have their usual sizes. */
function guessSizes(
  { meminfo, notes }: Capture,
  zones: readonly SizedZone[],
  memoryBytes: number | undefined,
): void {
  const unknown = zones.filter((zone) => zone.presentPages === 0)
  if (unknown.length === 0) return
  const total = meminfo.memtotal ?? (memoryBytes ?? 0) / PAGE_SIZE
  let left = total - sum(zones, (zone) => zone.managedPages)
  unknown.forEach((zone, i) => {
    const usual = zone === zones.at(-1) ? undefined : USUAL_PAGES[zone.captured.name]
    const wanted =
      total > 0
        ? Math.min(usual ?? left / (unknown.length - i), left)
        : (usual ?? 2 * freePagesIn(zone.freeBlocks))
    zone.presentPages = zone.managedPages = Math.floor(
      Math.max(wanted, leastPagesFor(zone.freeBlocks), BLOCK_PAGES),
    )
    left -= zone.managedPages
  })
  const basis = meminfo.memtotal ? 'MemTotal' : memoryBytes ? '--memory' : 'their free memory'
  notes.push(
    `zoneinfo does not give the zones' sizes, so they and their watermarks are guessed from ${basis}`,
  )
}

function leastPagesFor(freeBlocks: readonly number[][]): number {
  return Math.max(freePagesIn(freeBlocks), (pageBlocksOf(freeBlocks) - 1) * BLOCK_PAGES + 1)
}

/** Each migrate type wants page blocks of its own. If there are too few, the types go first. */
function makeRoomForFreeBlocks({ notes }: Capture, zone: SizedZone): void {
  if (leastPagesFor(zone.freeBlocks) <= zone.managedPages) return
  const { freeBlocks } = zone
  if (freeBlocks.filter((row) => freePagesIn([row]) > 0).length > 1) {
    const totals = arrayOf(ORDERS, (order) => sum(freeBlocks, (row) => row[order]))
    zone.freeBlocks = freeBlocks.map((_, type) =>
      totals.map((total) => (type === MigrateType.Movable ? total : 0)),
    )
    notes.push(
      `${titleOf(zone.captured)} is too small to keep its migrate types apart, so its free blocks are all Movable`,
    )
  }
  const extra = leastPagesFor(zone.freeBlocks) - zone.managedPages
  if (extra <= 0) return
  notes.push(
    `${titleOf(zone.captured)} cannot hold its free blocks in ${zone.managedPages} pages, so it has ${extra} more`,
  )
  zone.managedPages += extra
  zone.presentPages += extra
}
