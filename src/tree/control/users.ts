/** Control files for the memory that reclaim can take back: processes and the page cache. */
import type { Group } from '../../allocations/group.js'
import { KernelError } from '../../mm/errors.js'
import { Owner } from '../../mm/memory/owner.js'
import { NONE, sum } from '../../mm/memory/units.js'
import { Killed } from '../../mm/page/failures.js'
import { Gfp, GFP_HIGHUSER_MOVABLE, GFP_KERNEL } from '../../mm/page/gfp.js'
import { Xorshift } from '../../mm/support/xorshift.js'
import type { CachedFile } from '../../mm/users/page-cache.js'
import { DATA_KINDS } from '../../mm/users/page-data.js'
import { parseChoice, parseName, parseNumber, parseRange, type Range } from '../../text/values.js'
import { allocateItems, middle, outOfMemory } from './allocate.js'
import { control, defaulted, optional, required } from './control.js'
import type { Environment } from './environment.js'
import { allocating, cpu, newName, percent, policy, seed, size } from './options.js'

/** The pages of all processes and files together, in memory or not: 128 GiB. */
const MAX_USER_PAGES = 1 << 25

/** A process's stack, page tables and slab objects. */
const PROCESS_OVERHEAD_BYTES = 40 << 10

/** Reclaim would make room for ever, so `count=max` takes only what is free. */
function effort({ count, gfp }: { count: number; gfp: number }): number {
  return count === Infinity ? gfp & ~Gfp.DirectReclaim : gfp
}

function assertRoomFor({ machine }: Environment, pages: number): void {
  const { processes, pageCache, userPages } = machine
  const held = processes.committedPages + pageCache.totalPages - userPages.capturedPages
  if (held + pages <= MAX_USER_PAGES) return
  throw new KernelError('E2BIG', 'processes and files have at most 128G together; ask for less')
}

function assertRoomForBatch(env: Environment, sizes: Range, count: number): void {
  assertRoomFor(env, env.machine.geometry.pagesFor(sizes[0]) * (count === Infinity ? 1 : count))
}

function refsOf(group: Group): number[] {
  const refs: number[] = []
  group.forEach((_holder, ref) => refs.push(ref))
  return refs
}

function filesOf(env: Environment, name: string): CachedFile[] {
  const group = env.groups.getOfKind(name, ['page_cache'], 'map one')
  return refsOf(group).map((id) => env.machine.pageCache.files.get(id))
}

function parseResidentSize(text: string, key: string): Range {
  return !text.includes('-') && parseNumber(text, key) === 0 ? [0, 0] : parseRange(text, key)
}

export const process = control({
  summary: 'Start processes, each of which writes its anonymous memory',
  subject: newName('NAME'),
  options: {
    rss: required('SIZE', 'its anonymous memory, or LO-HI', parseResidentSize),
    data: defaulted('mixed', `what it writes: ${DATA_KINDS.join(', ')}`, (text, key) =>
      parseChoice(text, key, DATA_KINDS),
    ),
    map: optional('NAME', 'files from page_cache to map, shared', parseName),
    policy,
    madvise: optional('hugepage', 'asks for transparent huge pages', (text, key) =>
      parseChoice(text, key, ['hugepage']),
    ),
    ...allocating,
  },
  example: 'db rss=200M data=text',
  run(env, name, values) {
    const { processes, events } = env.machine
    const killsBefore = events.oom_kill
    const files = values.map === undefined ? [] : filesOf(env, values.map)
    assertRoomForBatch(env, values.rss, values.count)
    allocateItems(
      env,
      name,
      { ...values, gfp: GFP_HIGHUSER_MOVABLE },
      {
        kind: 'process',
        holder: env.holders.processes,
        sizes: values.rss,
        itemBytes: middle(values.rss) + PROCESS_OVERHEAD_BYTES,
        allocate(sizeBytes) {
          const pages = env.machine.geometry.pagesFor(sizeBytes)
          // Each new process would only take the place of an earlier one.
          if (events.oom_kill > killsBefore && env.lastVictim === name) throw killed()
          const kills = events.oom_kill
          assertRoomFor(env, pages)
          const started = processes.start({
            name,
            pages,
            data: values.data,
            seed: values.seed,
            files,
            copiedPages: 0,
            wantsHugePages: values.madvise === 'hugepage',
            policy: values.policy,
            gfp: effort(values),
          })
          if (started === undefined && events.oom_kill > kills) throw killed()
          return started?.pid ?? NONE
        },
      },
    )
  },
})

export const page_cache = control({
  summary: 'Read files, or a block device, into the page cache',
  subject: newName('NAME'),
  options: {
    size,
    kind: defaulted('file', 'file, or buffers for a block device', (text, key) =>
      parseChoice(text, key, ['file', 'buffers']),
    ),
    policy,
    ...allocating,
  },
  example: 'logs size=64K count=1000',
  run(env, name, values) {
    const owner = values.kind === 'file' ? Owner.PageCache : Owner.Buffers
    assertRoomForBatch(env, values.size, values.count)
    allocateItems(
      env,
      name,
      { ...values, gfp: GFP_HIGHUSER_MOVABLE },
      {
        kind: 'page_cache',
        holder: env.holders.files,
        sizes: values.size,
        itemBytes:
          env.machine.geometry.pagesFor(middle(values.size)) * env.machine.geometry.pageSize,
        allocate(sizeBytes) {
          assertRoomFor(env, env.machine.geometry.pagesFor(sizeBytes))
          return (
            env.machine.pageCache.create({
              name,
              owner,
              pages: env.machine.geometry.pagesFor(sizeBytes),
              policy: values.policy,
              data: 'mixed',
              seed: values.seed,
              gfp: effort(values),
            })?.id ?? NONE
          )
        },
      },
    )
  },
})

export const touch = control({
  summary: 'Use the pages of processes or files, and bring back those that were evicted',
  subject: newName('NAME'),
  options: { percent, seed, cpu },
  example: 'db percent=20',
  run(env, name, values) {
    const { processes, pageCache } = env.machine
    const group = env.groups.getOfKind(name, ['process', 'page_cache'], 'touch those')
    const random = new Xorshift(values.seed)
    const isChosen = (): boolean => random.below(100) < values.percent
    const mappings = group.kind === 'page_cache' ? pageCache.files : processes.all
    const absent = sum(refsOf(group), (ref) => mappings.get(ref).absentPages)
    env.machine.memory.memMap.assertRoomFor((absent * values.percent) / 100)
    for (const ref of refsOf(group)) {
      if (group.kind === 'page_cache') {
        if (!pageCache.read(pageCache.files.get(ref), isChosen, GFP_KERNEL, false))
          throw outOfMemory()
        continue
      }
      // The OOM killer may have ended it to make room for an earlier one.
      const process = processes.all.find(ref)
      if (process && !processes.touch(process, isChosen, GFP_KERNEL))
        throw process.isAlive ? outOfMemory() : killed()
    }
  },
})

function killed(): Killed {
  return new Killed(
    'ENOMEM',
    'the OOM killer ended a process of this name; ask for less, or give the machine more memory or swap',
  )
}
