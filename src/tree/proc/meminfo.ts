/** `/proc/meminfo` and each node's `meminfo`, in today's form and in that of Linux 2.6. */
import type { Machine } from '../../mm/machine.js'
import { Owner } from '../../mm/memory/owner.js'
import { alignUp, divide, KIB, sum } from '../../mm/memory/units.js'
import { Lru, type Zone, ZoneIndex } from '../../mm/page/zone.js'
import { kib, left, lines, right } from '../../text/format.js'
import {
  availablePages,
  type Counters,
  lruPages,
  pagesOf,
  reclaimableSlabPages,
  slabPages,
  words,
} from './counters.js'

const PAGES_IN_2M = 512

export interface MeminfoFormat {
  readonly labelWidth: number
  readonly keys: readonly string[]
  readonly nodeKeys: readonly string[]
  /** Vmalloc's use, in pages. */
  vmalloc(machine: Machine): Counters
}

export const MEMINFO_6: MeminfoFormat = {
  labelWidth: 16,
  keys: words(`
    MemTotal MemFree MemAvailable Buffers Cached SwapCached Active Inactive Active(anon)
    Inactive(anon) Active(file) Inactive(file) Unevictable Mlocked SwapTotal SwapFree Dirty
    Writeback AnonPages Mapped Shmem KReclaimable Slab SReclaimable SUnreclaim KernelStack
    PageTables SecPageTables NFS_Unstable Bounce WritebackTmp CommitLimit Committed_AS VmallocTotal
    VmallocUsed VmallocChunk Percpu DirectMap4k DirectMap2M
  `),
  nodeKeys: words(`
    MemTotal MemFree MemUsed SwapCached Active Inactive Active(anon) Inactive(anon) Active(file)
    Inactive(file) Unevictable Mlocked Dirty Writeback FilePages Mapped AnonPages Shmem KernelStack
    PageTables SecPageTables NFS_Unstable Bounce WritebackTmp KReclaimable Slab SReclaimable
    SUnreclaim
  `),
  vmalloc: ({ memory }) => ({ VmallocUsed: memory.pagesOf(Owner.Vmalloc) }),
}

export const MEMINFO_2_6: MeminfoFormat = {
  labelWidth: 14,
  keys: words(`
    MemTotal MemFree Buffers Cached SwapCached Active Inactive HighTotal HighFree LowTotal LowFree
    SwapTotal SwapFree Dirty Writeback AnonPages Mapped Slab PageTables NFS_Unstable Bounce
    CommitLimit Committed_AS VmallocTotal VmallocUsed VmallocChunk
  `),
  nodeKeys: words(`
    MemTotal MemFree MemUsed Active Inactive HighTotal HighFree LowTotal LowFree Dirty Writeback
    FilePages Mapped AnonPages PageTables NFS_Unstable Bounce Slab
  `),
  vmalloc: ({ vmalloc }) => ({
    VmallocUsed: vmalloc.addressPages,
    VmallocChunk: vmalloc.space.largestGapPages,
  }),
}

export function renderMeminfo(machine: Machine, format: MeminfoFormat): string {
  const { memory, swap, processes, vmalloc } = machine
  const { zones, presentPages, managedPages } = memory
  const hugeMapped = sum(
    zones.flatMap((zone) => zone.layout.present),
    ([first, end]) => Math.max(0, end - (end % PAGES_IN_2M) - alignUp(first, PAGES_IN_2M)),
  )
  const pages: Counters = {
    ...zoneFigures(machine, zones),
    ...format.vmalloc(machine),
    MemAvailable: availablePages(machine),
    Buffers: pagesOf(zones, Owner.Buffers),
    Cached: pagesOf(zones, Owner.PageCache),
    SwapTotal: swap.totalPages,
    SwapFree: swap.totalPages - swap.usedPages,
    CommitLimit: divide(managedPages, 2) + swap.totalPages,
    Committed_AS: processes.committedPages,
    DirectMap4k: presentPages - hugeMapped,
    DirectMap2M: hugeMapped,
  }
  const kibOf = (key: string): number =>
    key === 'VmallocTotal' ? divide(vmalloc.range.sizeBytes, KIB) : kib(pages[key] ?? 0)
  return lines(format.keys.map((key) => row(format, key, kibOf(key))))
}

export function renderNodeMeminfo(machine: Machine, node: number, format: MeminfoFormat): string {
  const pages = zoneFigures(machine, machine.memory.nodes[node].zones)
  return lines(
    format.nodeKeys.map((key) => `Node ${node} ${row(format, key, kib(pages[key] ?? 0))}`),
  )
}

function row({ labelWidth }: MeminfoFormat, key: string, value: number): string {
  return `${left(`${key}:`, labelWidth)}${right(value, 8)} kB`
}

/** In pages, for whole nodes. */
function zoneFigures(machine: Machine, zones: readonly Zone[]): Counters {
  const high = zones.filter((zone) => zone.index === ZoneIndex.Top)
  const [total, highTotal] = [zones, high].map((some) => sum(some, (zone) => zone.managedPages))
  const [free, highFree] = [zones, high].map((some) => pagesOf(some, Owner.Buddy))
  const reclaimable = reclaimableSlabPages(machine, zones)
  return {
    MemTotal: total,
    MemFree: free,
    MemUsed: total - free,
    HighTotal: highTotal,
    HighFree: highFree,
    LowTotal: total - highTotal,
    LowFree: free - highFree,
    Active: lruPages(zones, Lru.ActiveAnon, Lru.ActiveFile),
    Inactive: lruPages(zones, Lru.InactiveAnon, Lru.InactiveFile),
    'Active(anon)': lruPages(zones, Lru.ActiveAnon),
    'Inactive(anon)': lruPages(zones, Lru.InactiveAnon),
    'Active(file)': lruPages(zones, Lru.ActiveFile),
    'Inactive(file)': lruPages(zones, Lru.InactiveFile),
    FilePages: lruPages(zones, Lru.ActiveFile, Lru.InactiveFile),
    AnonPages: pagesOf(zones, Owner.Anonymous),
    Mapped: sum(zones, (zone) => zone.mappedPages),
    KReclaimable: reclaimable,
    Slab: slabPages(zones),
    SReclaimable: reclaimable,
    SUnreclaim: slabPages(zones) - reclaimable,
    KernelStack: pagesOf(zones, Owner.Stack),
    PageTables: pagesOf(zones, Owner.UserPageTable),
  }
}
