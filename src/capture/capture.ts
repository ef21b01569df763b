/** Another machine's files, read into one record. */
import type { KernelName } from '../mm/kernels/kernel.js'
import { type CacheLikeness, KIB_PER_PAGE } from './first-form/likeness.js'
import { readSlabinfo } from './slabinfo.js'
import { assertFound, linesOf, numbersIn, type Source, unusable } from './source.js'
import { CapturedZones } from './zones.js'

export const STATE_FILES = ['zoneinfo', 'buddyinfo', 'pagetypeinfo', 'slabinfo', 'meminfo']

export const KNOB_FILES = [
  'min_free_kbytes',
  'lowmem_reserve_ratio',
  'watermark_scale_factor',
  'watermark_boost_factor',
  'percpu_pagelist_high_fraction',
  'swappiness',
  'vfs_cache_pressure',
]

/** The lines of meminfo that are used. Others may hold anything. */
const MEMINFO_KEYS =
  /^(memtotal|memfree|hightotal|highfree|buffers|cached|shmem|anonpages|swaptotal) ?: ?(.*)$/i

export class Capture extends CapturedZones {
  readonly caches: CacheLikeness[] = []
  /** In pages, by lower-case key. */
  readonly meminfo: Record<string, number | undefined> = {}
  readonly knobs = new Map<string, { place: string; values: number[] }>()
  /** What was assumed and what was adjusted. */
  readonly notes: string[] = []

  /** `sources` has the files that were found, by the names above. */
  constructor(sources: ReadonlyMap<string, Source>) {
    super()
    const read = (name: string, reader: (source: Source) => void): void => {
      const source = sources.get(name)
      if (source !== undefined) reader(source)
    }
    read('zoneinfo', (source) => this.readZoneinfo(source))
    read('buddyinfo', (source) => this.readBuddyinfo(source))
    read('pagetypeinfo', (source) => this.readPagetypeinfo(source))
    read('slabinfo', (source) =>
      this.caches.push(...readSlabinfo(source, (note) => this.notes.push(note))),
    )
    read('meminfo', (source) => this.readMeminfo(source))
    for (const name of KNOB_FILES) read(name, (source) => this.readKnob(name, source))
    if (this.hadLargerOrders)
      this.notes.push('free blocks above order 10 were cut into blocks of order 10')
  }

  /** The kernel that is most like the capture's, and how that shows. */
  nearestKernel(): [KernelName, string] {
    const hasHighMem =
      this.zones.some((zone) => zone.name === 'HighMem') || (this.meminfo.hightotal ?? 0) > 0
    const isSlub = this.caches.length > 0 && this.caches.every(({ tunables }) => tunables[0] === 0)
    if (hasHighMem) return ['linux-2.6', 'it has HighMem']
    if (this.hints.has('pcp')) return ['linux-2.6', 'it has hot and cold page lists']
    if (isSlub) return ['linux-6.12', 'it runs SLUB']
    if (this.caches.length > 0) return ['linux-6.1', 'it runs SLAB']
    return this.hints.has('promo')
      ? ['linux-6.12', 'its zoneinfo is recent']
      : ['linux-6.1', 'nothing points to another']
  }

  private readMeminfo(source: Source): void {
    for (const line of linesOf(source)) {
      const [, key, value] = MEMINFO_KEYS.exec(line.text) ?? []
      if (key === undefined) continue
      if (!/^\d{1,11}( ?kb)?$/i.test(value)) throw unusable(line, 'it needs a number of kB')
      this.meminfo[key.toLowerCase()] = Math.floor(parseInt(value) / KIB_PER_PAGE)
    }
    assertFound(source, Object.keys(this.meminfo).length, 'MemTotal: 4026036 kB')
  }

  /** The file's own content, or the line that `sysctl` prints. */
  private readKnob(name: string, source: Source): void {
    const line = linesOf(source).findLast(({ text }) => /^(vm\.\w+ ?= ?)?\d[\d ]*$/i.test(text))
    assertFound(source, line ? 1 : 0, '1234')
    if (line)
      this.knobs.set(name, {
        place: line.place,
        values: numbersIn(line, line.text.replace(/^.*=/, '')),
      })
  }
}
