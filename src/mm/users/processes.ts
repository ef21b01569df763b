/** Processes: anonymous pages, with the page tables, stack and slab objects that go with them. */
import type { Findings } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { Registry } from '../support/registry.js'
import { NONE, PAGE_SIZE, type Pfn, sum } from '../memory/units.js'
import { BEHAVIOUR_FLAGS, Gfp } from '../page/gfp.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { Lru } from '../page/zone.js'
import type { ObjectRef } from '../slab/slab-table.js'
import type { VmEvents } from '../page/vm-events.js'
import { type KernelObjects, PROCESS_OBJECTS } from './kernel-objects.js'
import { addToLru, markAccessed, removeFromLru } from '../reclaim/lru.js'
import type { CachedFile, PageCache } from './page-cache.js'
import { type DataKind, fillWithData } from './page-data.js'
import { slotOf, type Swap, type SwapArea, type SwapEntry } from './swap.js'

/** What a process costs on one architecture. */
export interface ProcessShape {
  readonly stackOrder: number
  readonly stackBlocks: number
  readonly tableEntries: number
  readonly tableLevels: number
}

export interface ProcessRequest {
  readonly name: string
  readonly pages: number
  readonly data: DataKind
  readonly seed: number
  readonly files: readonly CachedFile[]
  readonly gfp: number
}

export class Process {
  /** A page table entry for each page: its PFN, NONE before its first use, or else `swapped(entry)`. */
  readonly ptes: number[]
  /** Its stack and its page tables. */
  readonly kernelBlocks: Pfn[] = []
  readonly objects: ObjectRef[] = []
  residentPages = 0
  swappedPages = 0
  tablePages = 0
  isAlive = true

  constructor(
    readonly pid: number,
    readonly request: ProcessRequest,
  ) {
    this.ptes = Array<number>(request.pages).fill(NONE)
  }

  /** What the OOM killer goes by (`oom_badness`). */
  get badness(): number {
    return this.residentPages + this.swappedPages + this.tablePages
  }
}

/** Turns a swap entry into a page table entry, and back. */
function swapped(value: number): number {
  return -2 - value
}

export class Processes {
  readonly all = new Registry<Process>()
  /** The anonymous pages of all processes, wherever they are. */
  committedPages = 0
  /** The process on whose behalf memory is being allocated. */
  current: Process | undefined
  private damagedPages = 0
  private readonly written = new Uint8Array(PAGE_SIZE)

  constructor(
    private readonly pages: PageAllocator,
    private readonly objects: KernelObjects,
    private readonly cache: PageCache,
    private readonly swap: Swap,
    private readonly events: VmEvents,
    private readonly shape: ProcessShape,
  ) {}

  /** Starts a process, which writes each of its pages. Returns nothing if it did not survive that. */
  start(request: ProcessRequest): Process | undefined {
    const process = this.add(request)
    this.current = process
    const isEquipped = this.equip(process)
    this.current = undefined
    if (isEquipped && this.touch(process, () => true, request.gfp)) return process
    this.end(process)
    return undefined
  }

  /** Makes a process of pages that a capture found in use. What else it has is in the capture too. */
  restore(name: string, pfns: readonly Pfn[]): Process {
    const process = this.add({
      name,
      pages: pfns.length,
      data: 'mixed',
      seed: 1,
      files: [],
      gfp: 0,
    })
    pfns.forEach((pfn, index) => this.attach(process, index, pfn))
    return process
  }

  /** Uses the chosen pages, and faults in those that are missing. Returns false if memory ran out. */
  touch(process: Process, isChosen: () => boolean, gfp: number): boolean {
    const where = process.request.gfp & (Gfp.Dma | Gfp.Dma32) || Gfp.HighMem
    const pageGfp = (gfp & BEHAVIOUR_FLAGS) | where | Gfp.Movable
    this.current = process
    const isServed =
      process.ptes.every((_, index) => !isChosen() || this.use(process, index, pageGfp)) &&
      process.request.files.every(
        (file) => file.isRemoved || (process.isAlive && this.cache.read(file, isChosen, gfp)),
      )
    this.current = undefined
    return isServed && process.isAlive
  }

  /** Frees all that a process has. Ending it again does nothing. */
  end(process: Process): void {
    if (!process.isAlive) return
    process.isAlive = false
    for (const pte of process.ptes) {
      if (pte >= 0) this.freePage(pte)
      else if (pte !== NONE) this.swap.free(swapped(pte))
    }
    for (const pfn of process.kernelBlocks) this.pages.free(pfn)
    process.objects.forEach((object, i) => this.objects.free(PROCESS_OBJECTS[i], object))
    for (const file of process.request.files) this.cache.changeMappers(file, -1)
    this.committedPages -= process.ptes.length
    this.all.delete(process.pid)
  }

  /** Compresses a page into swap and frees it. Returns false if swap would not take it. */
  swapOut(pfn: Pfn): boolean {
    const process = this.all.get(this.pages.memMap.mapping(pfn))
    const index = this.pages.memMap.index(pfn)
    const entry = this.swap.write(this.dataOf(process, index))
    if (entry === NONE) return false
    process.ptes[index] = swapped(entry)
    process.residentPages--
    process.swappedPages++
    this.freePage(pfn)
    this.events.pswpout++
    return true
  }

  /** `swapoff`: brings back every page in an area. Returns false if memory ran out first. */
  evacuate(area: SwapArea, gfp: number): boolean {
    const isInArea = (pte: number): boolean => pte < NONE && this.swap.areaOf(swapped(pte)) === area
    const pageGfp = gfp | Gfp.HighMem | Gfp.Movable | Gfp.RetryMayFail
    return [...this.all.values()].every((process) =>
      process.ptes.every((pte, index) => !isInArea(pte) || this.use(process, index, pageGfp)),
    )
  }

  check(findings: Findings): void {
    const { memMap, memory } = this.pages
    const all = [...this.all.values()]
    for (const process of all) {
      const { pid, ptes, request } = process
      const resident = ptes.filter(
        (pte, i) =>
          pte >= 0 &&
          memMap.owner(pte) === Owner.Anonymous &&
          memMap.mapping(pte) === pid &&
          memMap.index(pte) === i,
      )
      const intact = ptes.filter((pte, i) => pte < NONE && this.isIntact(process, i, swapped(pte)))
      findings.expectCount(
        `resident pages of ${request.name}`,
        process.residentPages,
        resident.length,
      )
      findings.expectCount(
        `intact swapped pages of ${request.name}`,
        process.swappedPages,
        intact.length,
      )
    }
    findings.expect(
      this.damagedPages === 0,
      () => `${this.damagedPages} pages came back from swap damaged`,
    )
    findings.expectCount(
      'anonymous pages',
      memory.pagesOf(Owner.Anonymous),
      sum(all, (p) => p.residentPages),
    )
    findings.expectCount(
      'user page tables',
      memory.pagesOf(Owner.UserPageTable),
      sum(all, (p) => p.tablePages),
    )
    findings.expectCount(
      'swap in use',
      this.swap.usedPages,
      sum(all, (p) => p.swappedPages),
    )
  }

  private add(request: ProcessRequest): Process {
    const process = new Process(this.all.newId(), request)
    this.all.set(process.pid, process)
    this.committedPages += request.pages
    for (const file of request.files) this.cache.changeMappers(file, 1)
    return process
  }

  /** Takes what the kernel needs for a process. Any allocation may get the process killed. */
  private equip(process: Process): boolean {
    const { stackOrder, stackBlocks, tableEntries, tableLevels } = this.shape
    const gfp = process.request.gfp & BEHAVIOUR_FLAGS
    for (const kind of PROCESS_OBJECTS) {
      const object = this.objects.allocate(kind, gfp)
      if (object === NONE) return false
      if (process.isAlive) process.objects.push(object)
      else this.objects.free(kind, object)
    }
    const takeBlock = (order: number, owner: Owner): boolean => {
      const pfn = this.allocateFor(process, gfp, order, owner)
      if (pfn !== NONE) process.kernelBlocks.push(pfn)
      return pfn !== NONE
    }
    for (let i = 0; i < stackBlocks; i++) if (!takeBlock(stackOrder, Owner.Stack)) return false
    let entries = process.ptes.length + sum(process.request.files, (file) => file.pfns.length)
    for (let level = 0; level < tableLevels; level++) {
      entries = Math.max(1, Math.ceil(entries / tableEntries))
      for (let i = 0; i < entries; i++, process.tablePages++)
        if (!takeBlock(0, Owner.UserPageTable)) return false
    }
    return true
  }

  private use(process: Process, index: number, gfp: number): boolean {
    const { memory } = this.pages
    const pte = process.ptes[index]
    if (pte >= 0) {
      markAccessed(memory.zoneOf(pte), pte, this.events)
      return true
    }
    const pfn = this.allocateFor(process, gfp, 0, Owner.Anonymous)
    if (pfn === NONE) return false
    if (pte !== NONE) this.swapIn(process, index, swapped(pte))
    this.attach(process, index, pfn)
    this.events.pgfault++
    return true
  }

  private attach(process: Process, index: number, pfn: Pfn): void {
    this.pages.memMap.setMapping(pfn, process.pid, index)
    addToLru(this.pages.memory.zoneOf(pfn), pfn, Lru.InactiveAnon)
    process.ptes[index] = pfn
    process.residentPages++
  }

  private swapIn(process: Process, index: number, entry: SwapEntry): void {
    if (!this.isIntact(process, index, entry)) this.damagedPages++
    this.swap.areaOf(entry).disk.pagesRead++
    this.swap.free(entry)
    process.swappedPages--
    this.events.pswpin++
    this.events.pgmajfault++
  }

  /** Decompresses a swapped page, and compares it with what the process wrote. */
  private isIntact(process: Process, index: number, entry: SwapEntry): boolean {
    const stored = this.swap.areaOf(entry).disk.load(slotOf(entry))
    return Buffer.compare(stored, this.dataOf(process, index)) === 0
  }

  private dataOf({ request, pid }: Process, index: number): Uint8Array {
    fillWithData(this.written, request.data, request.seed + (pid << 16), index)
    return this.written
  }

  private allocateFor(process: Process, gfp: number, order: number, owner: Owner): Pfn {
    const pfn = process.isAlive ? this.pages.allocate(gfp, order, owner) : NONE
    if (pfn === NONE || process.isAlive) return pfn
    this.pages.free(pfn)
    return NONE
  }

  private freePage(pfn: Pfn): void {
    removeFromLru(this.pages.memory.zoneOf(pfn), pfn)
    this.pages.free(pfn)
  }
}
