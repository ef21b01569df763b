/** Why the zones refused a request, or why the log does not show it. */
import { version } from '../../mm/kernels/flag-tables.js'
import { KIB, sum } from '../../mm/memory/units.js'
import { AllocFlags } from '../../mm/page/alloc-flags.js'
import { Gfp, GFP_KERNEL } from '../../mm/page/gfp.js'
import type { ZoneFinding } from '../../mm/page/stops.js'
import { Obstacle } from '../../mm/page/watermarks.js'
import { humanSize, plural } from '../../text/format.js'
import { forCaller, remediesFor, type Situation } from '../../tree/views/remedies.js'
import {
  countedPages,
  evidenceOf,
  reasonOf,
  STOP_LABELS,
  type ZoneRow,
} from '../../tree/views/stop-words.js'
import type { LoggedZone } from '../log/report.js'
import type { Diagnosis } from './diagnosis.js'
import { callerOf } from './headline.js'
import type { Account } from './explanation.js'
import type { JudgedZone } from './judge-zones.js'

const BARRED_BY = {
  flags: 'the flags rule it out',
  nodes: "the task's cpuset or memory policy rules them out",
  'this-node': '__GFP_THISNODE rules them out',
}

const LACKS = {
  line: 'its line is missing or cut short',
  'free-lists': 'its free lists are missing or cut short',
  'lowmem-reserve': 'its lowmem_reserve[] is missing',
  request: "the request's order or flags are missing",
}

export const WHOLE_REPORT =
  'Get the whole report, from its first line to "pages reserved", with `dmesg` or `journalctl -k --no-pager`, and without grep.'

export function zoneRows(diagnosis: Diagnosis): ZoneRow[] {
  const { pageSize = 4 * KIB, kind, request } = diagnosis.report
  if (kind === 'memory-dump' || request.order === -1) return []
  const elsewhere = diagnosis.zones.filter(({ barredBy }) => barredBy && barredBy !== 'flags')
  const rows = diagnosis.zones
    .filter((each) => !elsewhere.includes(each))
    .map(({ zone, stop, finding, barredBy, lacks }) => {
      const free = zone.kib.free === undefined ? '' : `${humanSize(zone.kib.free * KIB)} free, but `
      let evidence = finding ? evidenceOf(finding, pageSize) : ''
      if (barredBy) evidence = free + BARRED_BY[barredBy]
      if (lacks) evidence = free + LACKS[lacks]
      return { name: nameOf(zone, diagnosis), label: STOP_LABELS[stop], evidence }
    })
  const barredBy = elsewhere[0]?.barredBy
  if (barredBy === undefined) return rows
  const free = humanSize(sum(elsewhere, ({ zone }) => freeBytesOf(zone)))
  return [
    ...rows,
    {
      name: 'other nodes',
      label: STOP_LABELS.barred,
      evidence: `${free} free, but ${BARRED_BY[barredBy]}`,
    },
  ]
}

export function aboutZones(diagnosis: Diagnosis): Account {
  const { report, zones, cause } = diagnosis
  const finding = zones.find(({ stop }) => stop === cause)?.finding
  const isKill = report.kind === 'oom'
  if (finding === undefined) return aboutUnseen(diagnosis)
  const lacksBlock = finding.obstacle === Obstacle.Fragmentation
  const situation = situationOf(diagnosis, finding)
  const isShortage =
    !lacksBlock &&
    (isKill || (situation.gfp & Gfp.DirectReclaim) !== 0 || situation.evictableBytes === 0)
  const freeBytes = sum(zones, ({ zone, stop }) => (stop === 'barred' ? 0 : freeBytesOf(zone)))
  const tooLarge = exceedsTopOrder(diagnosis)
  return {
    reason: tooLarge ?? reasonOf(finding, freeBytes, report.pageSize ?? 4 * KIB, 'past'),
    remedies: tooLarge
      ? [forCaller(situation) ?? 'Ask for less in one piece.']
      : [...forBarredZones(diagnosis, freeBytes), ...remediesFor(situation)],
    notes: notesOn(diagnosis, finding),
    isShortage,
  }
}

function exceedsTopOrder({ zones, order = 0 }: Diagnosis): string | undefined {
  const lists = zones.find(({ zone }) => zone.freeLists?.isComplete)?.zone.freeLists
  if (lists === undefined || order < lists.blocks.length) return undefined
  return `This kernel has no block larger than ${humanSize(lists.pageSize * 2 ** (lists.blocks.length - 1))}, however much is free.`
}

function situationOf(diagnosis: Diagnosis, finding: ZoneFinding): Situation {
  const { report, zones, flags, age } = diagnosis
  const { memory, release = '' } = report
  const open = zones.filter(({ stop }) => stop !== 'barred').map(({ zone }) => zone)
  const total = (name: string, among: readonly LoggedZone[]): number =>
    sum(among, ({ kib }) => kib[name] ?? NaN)
  const fileKib = total('active_file', open) + total('inactive_file', open)
  const hasFiles = fileKib > 0.02 * (total('managed', open) || total('present', open))
  const hasNone = !hasFiles && fileKib >= 0 && memory.totals.freeSwapKib === 0
  const low = memory.zones.filter(({ name }) => name !== 'HighMem' && name !== 'Movable')
  const seesAll = !((flags?.gfp ?? 0) & (Gfp.Dma | Gfp.Dma32)) && !diagnosis.confinedTo
  return {
    finding,
    gfp: isReclaim(diagnosis) ? Gfp.High : (flags?.gfp ?? GFP_KERNEL),
    kernelVersion: age.oldest,
    // Compaction came with 2.6.35, and Red Hat gave it to their 2.6.32.
    hasCompaction: age.newest > version(2, 6) || /^2\.6\.3[5-9]|\.el6/.test(release),
    caller: callerOf(diagnosis),
    use: useOf(diagnosis),
    minFreeKbytes: seesAll ? sum(low, ({ kib }) => (kib.min ?? NaN) - (kib.boost ?? 0)) : undefined,
    evictableBytes: hasFiles && !isReclaim(diagnosis) ? fileKib * KIB : hasNone ? 0 : undefined,
  }
}

function useOf({ report, flags, caller }: Diagnosis): Situation['use'] {
  const { trace } = report.request
  const inner = trace.slice(0, caller ? trace.indexOf(caller) + 1 : 0)
  const passes = (pattern: RegExp): boolean => inner.some(({ name }) => pattern.test(name))
  const gfp = flags?.gfp ?? 0
  if (passes(/dma_.*alloc|alloc_coherent/) || gfp & (Gfp.Dma | Gfp.Dma32)) return 'device'
  if (passes(/alloc_skb|_frag|page_pool|^p?skb_/) && !(gfp & Gfp.DirectReclaim)) return 'packets'
  if (passes(/^(?:copy_process|dup_task_struct|alloc_thread_)/) && !passes(/kmem_cache/))
    return 'stack'
  if (passes(/^_*p[gum]d_alloc|^get_pgd/)) return 'fixed'
  return passes(/kmem_cache_alloc(?!\w*_trace)/) && !passes(/kmalloc/) ? 'fixed' : undefined
}

/** Where much more was free in zones that the request could not use, the restriction is the thing to change. */
function forBarredZones(diagnosis: Diagnosis, openFreeBytes: number): string[] {
  const { report, zones, flags, holdings, confinedTo } = diagnosis
  const { memory, pageSize = 4 * KIB, request, kill } = report
  const gfp = flags?.gfp ?? 0
  const shownBytes = sum(zones, ({ zone }) => freeBytesOf(zone))
  const elsewhereBytes = Math.max((memory.pages.free ?? 0) * pageSize, shownBytes) - openFreeBytes
  const hasHighMem = zones.some(({ zone }) => zone.name === 'HighMem') || memory.totals.highMemPages
  const isLowmemKill = kill && hasHighMem && !(gfp & Gfp.HighMem)
  if (elsewhereBytes < Math.max(openFreeBytes, 0.01 * (holdings.totalBytes ?? 0)) && !isLowmemKill)
    return []
  const elsewhere = `${humanSize(elsewhereBytes)} are free elsewhere`
  const who = callerOf(diagnosis)
  if (gfp & (Gfp.Dma | Gfp.Dma32))
    return [`${elsewhere}: check whether the device behind ${who} really needs low addresses.`]
  if (gfp & Gfp.ThisNode)
    return [`${elsewhere}: without __GFP_THISNODE, ${who} could use other nodes.`]
  if (request.nodemask && kill?.constraint !== 'CPUSET')
    return [
      `${elsewhere}: widen the task's memory policy (numactl --membind, mbind), or use --preferred.`,
    ]
  if (
    confinedTo ||
    kill?.constraint === 'CPUSET' ||
    zones.some(({ barredBy }) => barredBy === 'nodes')
  )
    return [
      `${elsewhere}: add nodes to cpuset.mems${request.cpuset ? ` of ${request.cpuset}` : ''}.`,
    ]
  if (zones.some(({ zone }) => zone.name === 'Movable'))
    return [
      `${elsewhere}, in the Movable zone: make it smaller (movablecore=, kernelcore=, or the policy for hot-added memory).`,
    ]
  if (hasHighMem && !(gfp & Gfp.HighMem))
    return [
      "The kernel's own memory cannot come from HighMem or Movable: use a 64-bit kernel, or give it more low memory (CONFIG_VMSPLIT, kernelcore=).",
    ]
  return []
}

function notesOn(diagnosis: Diagnosis, finding: ZoneFinding): string[] {
  const { report, zones, flags, age, order = 0 } = diagnosis
  const gfp = flags?.gfp ?? 0
  const notes: string[] = []
  const open = zones.filter(({ stop }) => stop !== 'barred')
  const serving = open
    .filter(({ stop }) => stop === 'none')
    .map(({ zone }) => nameOf(zone, diagnosis))
  if (serving.length > 0) {
    notes.push(
      `The figures do not show why ${serving.slice(0, 3).join(' and ')} refused. They were printed after the failure, so memory may have been freed in between, or a memory policy kept the request away.`,
    )
  }
  if (open.some(({ stop }) => stop === 'unknown'))
    notes.push(`Not every zone could be judged. ${WHOLE_REPORT}`)
  if (open.some(({ zone, stop }) => stop !== 'unknown' && zone.kib.min === undefined))
    notes.push('The watermarks are missing, so the zones may have been short of pages as well.')
  const nodes = [...new Set(open.map(({ zone }) => zone.node))]
  if (gfp & Gfp.ThisNode && report.request.node === undefined && hasNodes(diagnosis)) {
    notes.push(
      nodes.length === 1
        ? `The log does not name the node. Node ${nodes[0]} is the only one that would have refused.`
        : `The log does not name the node. Nodes ${nodes.join(', ')} would each have refused, and it may have been any of them.`,
    )
  }
  if (finding.stop === 'cma' && gfp & Gfp.Movable && finding.terms.allocFlags & AllocFlags.HighMark)
    notes.push(
      'The last try before a kill never uses CMA. Mainline Linux lends it to the earlier tries of a movable request, so this kernel probably withholds it.',
    )
  if (report.kill && order > 0 && age.oldest >= version(4, 7) && age.newest <= version(4, 8))
    notes.push('Linux 4.7 and 4.8 are known to kill too early for requests above order 0.')
  if (isReclaim(diagnosis) && gfp & Gfp.DirectReclaim)
    notes.push('kswapd is reclaim itself, so it cannot wait for reclaim, whatever its flags say.')
  if (flags === undefined || diagnosis.order === undefined)
    notes.push(
      "The request's order or flags are missing, but these zones would refuse any ordinary request like it.",
    )
  const listedKib = sum(open, ({ zone }) => zone.kib.free_pcp ?? 0)
  if (
    finding.stop === 'watermark' &&
    !report.kill &&
    listedKib > sum(open, ({ zone }) => zone.kib.min ?? 0)
  )
    notes.push(
      `Another ${humanSize(listedKib * KIB)} lay on the per-CPU lists, which the watermark does not count; vm.percpu_pagelist_high_fraction limits them.`,
    )
  if (report.pageSize === undefined) notes.push('Pages are assumed to have 4 KiB.')
  return notes
}

/** The request did fail. Where the figures do not show why, this says what is missing. */
function aboutUnseen(diagnosis: Diagnosis): Account {
  const { report, zones } = diagnosis
  const account = (reason: string, remedies: string[] = [], notes: string[] = []): Account => ({
    reason,
    remedies,
    notes,
    isShortage: report.kind === 'oom' && report.request.order !== -1,
  })
  if (report.kind === 'memory-dump')
    return account('If a failure came before it, give the log from that line on.')
  if (report.request.order === -1)
    return account(
      'No request failed: something wrote f to /proc/sysrq-trigger, or pressed the key.',
    )
  const open = zones.filter(({ stop }) => stop !== 'barred')
  if (open.length === 0 && zones.length > 0) {
    const reason =
      'No zone that the log shows is open to the request: its flags and its allowed nodes leave none.'
    return {
      ...account(reason, [...forBarredZones(diagnosis, 0), `If the log is cut: ${WHOLE_REPORT}`]),
      isShortage: false,
    }
  }
  if (open.length === 0) {
    const reason = 'The log does not show why, as it has no figures for the zones.'
    return account(
      reason,
      [WHOLE_REPORT],
      ['When reports come quickly, the kernel prints the figures only with the first.'],
    )
  }
  const unjudged = open[0].lacks ? open[0] : open.find(({ lacks }) => lacks === 'request')
  if (unjudged?.lacks) {
    const isAboveMark = unjudged.lacks === 'free-lists' && unjudged.finding?.stop === 'none'
    const lead =
      isAboveMark && diagnosis.order
        ? ' It is above its watermark, so fragmentation is likely.'
        : ''
    const reason = `The log does not show why: for ${nameOf(unjudged.zone, diagnosis)}, ${LACKS[unjudged.lacks]}.${lead}`
    return account(reason, [WHOLE_REPORT])
  }
  return account(
    `The request failed, but the figures do not show why: ${nameOf(open[0].zone, diagnosis)} passes the test by now. They were printed after the failure, so memory may have been freed in between.`,
    [
      'Catch the moment itself: trace the events kmem:mm_page_alloc and compaction:*, or sample /proc/zoneinfo and /proc/pagetypeinfo while it happens.',
    ],
    leadsFor(open[0], diagnosis),
  )
}

/** What a kernel may have held back from a zone without printing it. */
function leadsFor(
  { zone, finding }: JudgedZone,
  { report, flags, order = 0 }: Diagnosis,
): string[] {
  const leads: string[] = []
  const gfp = flags?.gfp ?? 0
  const cmaKib = zone.kib.free_cma ?? 0
  if (gfp & Gfp.Movable && cmaKib > 0 && (zone.kib.free ?? 0) - cmaKib <= (zone.kib.min ?? 0))
    leads.push(
      `Without its ${humanSize(cmaKib * KIB)} of free CMA, the zone is under its watermark. Some vendors' kernels withhold CMA even from movable requests.`,
    )
  const hasReserve = zone.freeLists?.marks.some((marks) => marks.includes('H'))
  if (hasReserve && zone.kib.reserved_highatomic === undefined && !(gfp & Gfp.High) && order > 0)
    leads.push(
      'The zone has a high-atomic reserve of up to 1% of its size. This kernel holds all of it back from the request, and does not print its size.',
    )
  if (order > 0 && finding && finding.largeBlocks > 0 && finding.largeBlocks < 10)
    leads.push(
      `It has only ${plural(finding.largeBlocks, 'block')} of that size or more, so fragmentation is likely.`,
    )
  const sparePages = finding
    ? countedPages(finding) - finding.markPages - finding.reservePages
    : Infinity
  if (finding && sparePages < finding.markPages / 2)
    leads.push(
      `It is only ${plural(sparePages, 'page')} above its mark, so the watermark is the likely cause.`,
    )
  if (report.vmalloc && order > 0)
    leads.push(
      'vmalloc tries large blocks first and then single pages, and some kernels report the first try although the second succeeds.',
    )
  else if (report.vmalloc) leads.push('vmalloc also gives up when its caller is being killed.')
  return leads
}

function isReclaim({ report }: Diagnosis): boolean {
  return report.request.task?.startsWith('kswapd') ?? false
}

function freeBytesOf({ kib, freeLists }: LoggedZone): number {
  const listed = sum(
    [...(freeLists?.blocks ?? []).entries()],
    ([order, count]) => count * 2 ** order,
  )
  return kib.free === undefined ? listed * (freeLists?.pageSize ?? 0) : kib.free * KIB
}

function hasNodes({ zones }: Diagnosis): boolean {
  return zones.some(({ zone }) => zone.node !== 0)
}

function nameOf({ node, name }: LoggedZone, diagnosis: Diagnosis): string {
  return hasNodes(diagnosis) ? `node ${node} ${name}` : name
}
