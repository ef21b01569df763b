/** One machine: every allocator, on the pages of one buddy allocator. Start reading here. */
import { Findings } from './errors.js'
import { allZones, type Hardware } from './hardware.js'
import type { Kernel } from './kernels/kernel.js'
import type { PageGeometry } from './memory/geometry.js'
import { sum } from './memory/units.js'
import { Guests } from './osv/guests.js'
import { PageAllocator } from './page/page-allocator.js'
import { ZoneIndex } from './page/zone.js'
import { ZonedMemory } from './page/zoned-memory.js'
import { VmEvents } from './page/vm-events.js'
import { KernelObjects } from './users/kernel-objects.js'
import { checkLru } from './reclaim/lru.js'
import { PageCache } from './users/page-cache.js'
import { Pressure } from './reclaim/pressure.js'
import { Processes } from './users/processes.js'
import { Swap } from './users/swap.js'
import type { Geometry } from './slab/cache.js'
import { SlabAllocator } from './slab/slab-allocator.js'
import { Vmalloc } from './vmalloc/vmalloc.js'
import { Vstores } from './vstore/stores.js'
import type { Compressors } from './zram/compressor.js'
import { Zram } from './zram/zram.js'
import { Zsmalloc } from './zsmalloc/zsmalloc.js'

export class Machine {
  readonly geometry: PageGeometry
  readonly memory: ZonedMemory
  readonly pages: PageAllocator
  readonly slab: SlabAllocator
  readonly vmalloc: Vmalloc
  readonly zsmalloc: Zsmalloc
  readonly zram: Zram
  readonly vstores: Vstores
  readonly osv: Guests
  readonly events = new VmEvents()
  readonly swap = new Swap()
  readonly objects: KernelObjects
  readonly pageCache: PageCache
  readonly processes: Processes
  readonly pressure: Pressure
  /** Simulated time. It passes only in `tick`. */
  seconds = 0

  /** The machine has no free page until it is booted, or restored from a capture. */
  constructor(
    readonly kernel: Kernel,
    readonly hardware: Hardware,
    readonly compressors: Compressors,
    capturedCaches: ReadonlyMap<string, Geometry> = new Map(),
  ) {
    const { architecture } = kernel
    this.geometry = kernel.geometry
    const { events, swap } = this
    const memory = (this.memory = new ZonedMemory(
      kernel.geometry,
      kernel.pages,
      allZones(architecture, hardware),
      hardware.cpus,
    ))
    const pages = (this.pages = new PageAllocator(memory, architecture.highestZone))
    const lowmemPages = sum(memory.zones, (zone) =>
      zone.index === ZoneIndex.Top ? 0 : zone.presentPages,
    )

    this.slab = new SlabAllocator(pages, kernel.slab, capturedCaches)
    this.vmalloc = new Vmalloc(pages, architecture.vmallocRange(lowmemPages))
    this.zsmalloc = new Zsmalloc(this.slab, kernel.zsmalloc)
    this.zram = new Zram(this)
    this.vstores = new Vstores(pages, architecture.longBits)
    this.osv = new Guests(pages)

    this.objects = new KernelObjects(this.slab, kernel.objects)
    this.pageCache = new PageCache(pages, this.objects, events)
    this.processes = new Processes(
      pages,
      this.objects,
      this.pageCache,
      swap,
      events,
      architecture.process,
    )
    this.pressure = pages.shortage = new Pressure(pages, this, events, kernel.hasCompaction)
  }

  /** Gives the managed pages to the buddy allocator (`mem_init`), and finishes the first caches. */
  boot(): void {
    for (const zone of this.memory.populated)
      for (const range of zone.layout.managed) zone.releaseRange(range)
    this.slab.describeBootCaches()
    this.memory.drainPagesets()
  }

  /** Lets time pass, and with it the work of timers and kernel threads. */
  tick(seconds: number): void {
    const end = this.seconds + seconds
    for (let hasWork = seconds > 0; hasWork && this.seconds < end;) {
      this.seconds++
      this.pressure.runKswapd()
      this.pages.context.runOn(0)
      for (const guest of this.osv.guests.values()) guest.runThreads()
      hasWork = this.slab.reap(this.seconds)
      hasWork = this.memory.decayPagesets() || hasWork
    }
    this.seconds = end
  }

  /** Verifies every invariant of every allocator, and returns what is broken. */
  check(): string[] {
    const findings = new Findings()
    const { memory, slab, vmalloc, zsmalloc, zram, vstores, osv, pageCache, processes } = this
    for (const part of [
      memory,
      slab,
      vmalloc,
      zsmalloc,
      zram,
      vstores,
      osv,
      pageCache,
      processes,
    ]) {
      part.check(findings)
    }
    for (const zone of memory.populated) checkLru(zone, findings)
    return findings.problems
  }
}
