/** Swap areas on zram devices. An entry names a device and one of its pages. */
import { KernelError } from '../errors.js'
import { NONE, sum } from '../memory/units.js'
import type { VmEvents } from '../page/vm-events.js'
import { BitSet } from '../support/bit-set.js'
import type { ZramDevice } from '../zram/device.js'
import { type Disk, Stored } from '../zram/disk.js'
import { MAX_DEVICES } from '../zram/zram.js'

export type SwapEntry = number

/** The first page is the area's header. */
const HEADER_PAGES = 1

export class SwapArea {
  readonly totalPages: number
  usedPages = 0
  /** Cleared while `swapoff` empties it. */
  takesPages = true
  /** Pages that a captured machine had here. They have no contents, and never come back. */
  capturedPages = 0
  /** The slots whose pages were all zeroes, and so were never written. */
  readonly zeroSlots = new BitSet()
  private readonly freedSlots: number[] = []

  constructor(
    readonly device: ZramDevice,
    readonly disk: Disk,
    public priority: number,
  ) {
    this.totalPages = disk.pages - HEADER_PAGES
  }

  takeSlot(): number {
    return this.freedSlots.pop() ?? HEADER_PAGES + this.usedPages - this.capturedPages
  }

  freeSlot(slot: number): void {
    this.freedSlots.push(slot)
  }
}

export class Swap {
  /** By device number, in order of priority. */
  readonly areas = new Map<number, SwapArea>()

  skipsZeroPages = false
  private readonly zeroes: Uint8Array

  constructor(
    pageSize: number,
    private readonly events: VmEvents,
  ) {
    this.zeroes = new Uint8Array(pageSize)
  }

  get totalPages(): number {
    return sum(this.areas.values(), (area) => area.totalPages)
  }

  get usedPages(): number {
    return sum(this.areas.values(), (area) => area.usedPages)
  }

  /** The used pages that a process or shared memory has put there. */
  get writtenPages(): number {
    return sum(this.areas.values(), (area) => area.usedPages - area.capturedPages)
  }

  get hasRoom(): boolean {
    for (const area of this.areas.values()) if (hasRoom(area)) return true
    return false
  }

  /** `swapon`. No `mkswap` is needed, so a device that holds more than a header is refused. */
  add(device: ZramDevice): void {
    const { disk, name } = device
    if (device.isSwap) throw new KernelError('EBUSY', `${name} is swap already`)
    if (disk === undefined || disk.pages <= HEADER_PAGES) {
      throw new KernelError(
        'EINVAL',
        `${name} needs a size first; write one to sys/block/${name}/disksize`,
      )
    }
    if (disk.pool.liveObjects > (disk.takesRoom(0) ? 1 : 0)) {
      throw new KernelError('EBUSY', `${name} holds data that swap would overwrite; reset it first`)
    }
    const priority = Math.min(-1, ...[...this.areas.values()].map((area) => area.priority)) - 1
    this.areas.set(device.number, new SwapArea(device, disk, priority))
    device.isSwap = true
  }

  /** The areas after it each move up one place. */
  remove(area: SwapArea): void {
    this.areas.delete(area.device.number)
    for (const other of this.areas.values()) if (other.priority < area.priority) other.priority++
    area.device.isSwap = false
  }

  /** Returns where the page went, or NONE if no area would take it. */
  write(page: Uint8Array): SwapEntry {
    const isSkipped = this.skipsZeroPages && Buffer.compare(page, this.zeroes) === 0
    for (const area of this.areas.values()) {
      if (!hasRoom(area)) continue
      const slot = area.takeSlot()
      if (isSkipped || area.disk.writePage(slot, page) === Stored.Yes) {
        if (isSkipped) area.zeroSlots.add(slot)
        this.events[isSkipped ? 'swpout_zero' : 'pswpout']++
        area.usedPages++
        return slot * MAX_DEVICES + area.device.number
      }
      area.freeSlot(slot)
    }
    return NONE
  }

  /** The bytes of a page. Looking counts as no read: see `noteRead`. */
  load(entry: SwapEntry): Uint8Array {
    const { zeroSlots, disk } = this.areaOf(entry)
    return zeroSlots.has(slotOf(entry)) ? this.zeroes : disk.load(slotOf(entry))
  }

  noteRead(entry: SwapEntry): void {
    const { zeroSlots, disk } = this.areaOf(entry)
    if (zeroSlots.has(slotOf(entry))) return void this.events.swpin_zero++
    this.events.pswpin++
    disk.pagesRead++
  }

  areaOf(entry: SwapEntry): SwapArea {
    return this.areas.get(entry % MAX_DEVICES) as SwapArea
  }

  /** Frees the slot, and with it the compressed page (`swap_slot_free_notify`). */
  free(entry: SwapEntry): void {
    const area = this.areaOf(entry)
    if (!area.zeroSlots.delete(slotOf(entry)))
      area.disk.forgetRange(slotOf(entry), slotOf(entry) + 1)
    area.freeSlot(slotOf(entry))
    area.usedPages--
  }
}

function slotOf(entry: SwapEntry): number {
  return Math.floor(entry / MAX_DEVICES)
}

function hasRoom(area: SwapArea): boolean {
  return area.takesPages && area.usedPages < area.totalPages
}
