/** `sys/kernel/slab/CACHE`: SLUB's attributes. */
import { KernelError } from '../../mm/errors.js'
import { divide, NONE, sum } from '../../mm/memory/units.js'
import { CacheFlag } from '../../mm/slab/cache.js'
import { Field } from '../../mm/slab/slab-table.js'
import type { SlabAllocator } from '../../mm/slab/slab-allocator.js'
import { SlubCache } from '../../mm/slab/slub-cache.js'
import { slubAlignment } from '../../mm/slab/slub-geometry.js'
import { parseDecimal } from '../../text/kernel-values.js'
import {
  actionFile,
  type Directory,
  directory,
  linkTo,
  type Node,
  type TextFile,
  textFile,
  valueFile,
} from '../../vfs/nodes.js'
import { invalid } from '../../text/values.js'

/**
 * A cache that others may merge with has a folder named by its merge id, and a link for each name.
 * Any other has a folder of its own name. A captured name may have a `/`, for which sysfs writes `!`.
 */
export function slubCachesDirectory(slab: SlabAllocator): Directory {
  const { caches, links, mergeable } = slab
  const nodeNamed = (name: string): Node | undefined => {
    const target = links.get(name)
    if (target !== undefined && !mergeable.has(name)) return linkTo(target)
    const cache = mergeable.get(name) ?? caches.get(name)
    return cache instanceof SlubCache ? cacheDirectory(slab, cache) : undefined
  }
  return {
    kind: 'directory',
    names: () =>
      new Set(
        [...mergeable.keys(), ...links.keys(), ...caches.keys()].map((name) =>
          name.replaceAll('/', '!'),
        ),
      ),
    lookup: (name) => nodeNamed(name) ?? nodeNamed(name.replaceAll('!', '/')),
  }
}

function cacheDirectory(slab: SlabAllocator, cache: SlubCache): Directory {
  const showsNodes = slab.policy.hasNuma || cache.nodeSlabs.length > 1
  const { geometry, slabs, nodePartial, cpuPartial } = cache
  const flag = (bit: number): TextFile => valueFile(() => Number((cache.flags & bit) !== 0))
  /** Caches are not debugged. */
  const off = flag(0)

  /** A total, and on a NUMA kernel each node's part. */
  const perNode = (count: (node: number) => number): TextFile =>
    valueFile(() => {
      const counts = [...cache.nodeSlabs.keys()].map(count)
      const parts = counts.map((part, node) => (showsNodes && part > 0 ? ` N${node}=${part}` : ''))
      return `${sum(counts, (part) => part)}${parts.join('')}`
    })
  /**
   * The kernel counts a CPU's partial slabs only while that CPU has a slab of its own, and takes
   * them all to be on the node of the first.
   */
  const cpuSlabsOn = (node: number): number => {
    const isOnNode = (id: number): boolean => id !== NONE && slabs.get(id, Field.Node) === node
    return sum(cache.frozenSlabs().entries(), ([cpu, frozen]) => {
      const hasPartial = frozen !== NONE && isOnNode(cpuPartial.first(cpu))
      return Number(isOnNode(frozen)) + (hasPartial ? cpuPartial.length(cpu) : 0)
    })
  }

  /** The kernel takes these slabs to be half full. */
  const cpuPartialText = (): string => {
    const text = (count: number): string =>
      `${divide(count * geometry.objectsPerSlab, 2)}(${count})`
    const counts = cache.frozenSlabs().map((_, cpu) => cpuPartial.length(cpu))
    return (
      text(sum(counts, (count) => count)) +
      counts.map((count, cpu) => (count > 0 ? ` C${cpu}=${text(count)}` : '')).join('')
    )
  }

  return directory({
    aliases: valueFile(() => slab.refcountOf(cache) - 1),
    align: valueFile(() => slubAlignment(cache.spec)),
    cache_dma: flag(CacheFlag.Dma),
    cpu_partial: valueFile(
      () => cache.cpuPartialObjects,
      (line) => cache.setCpuPartial(parseDecimal(line, 0, Infinity, 'unsigned int')),
    ),
    cpu_slabs: perNode(cpuSlabsOn),
    ctor: textFile(() => (cache.spec.construct ? 'construct\n' : '')),
    destroy_by_rcu: off,
    hwcache_align: flag(CacheFlag.HwcacheAlign),
    min_partial: valueFile(
      () => cache.minPartial,
      (line) => (cache.minPartial = parseDecimal(line, 0, Infinity)),
    ),
    object_size: valueFile(() => cache.spec.sizeBytes),
    objects: perNode((node) => cache.nodeObjects[node] - cache.freeObjectsOn(node)),
    objects_partial: perNode((node) =>
      sum(nodePartial.members(node), (slab) => slabs.get(slab, Field.InUse)),
    ),
    objs_per_slab: valueFile(() => geometry.objectsPerSlab),
    order: valueFile(() => geometry.order),
    partial: perNode((node) => nodePartial.length(node)),
    poison: off,
    reclaim_account: flag(CacheFlag.ReclaimAccount),
    red_zone: off,
    remote_node_defrag_ratio: showsNodes
      ? valueFile(
          () => cache.remoteNodeDefragRatio,
          (line) => (cache.remoteNodeDefragRatio = parsePercent(line)),
        )
      : undefined,
    sanity_checks: off,
    shrink: command((text) => {
      if (!text.startsWith('1')) throw invalid('write 1 to shrink the cache')
      cache.shrink()
    }),
    slab_size: valueFile(() => geometry.strideBytes),
    slabs: perNode((node) => cache.nodeSlabs[node]),
    slabs_cpu_partial: valueFile(cpuPartialText),
    store_user: off,
    total_objects: perNode((node) => cache.nodeObjects[node]),
    trace: off,
    validate: command(() => {
      throw invalid('only a cache with debugging can be validated; read the control file "check"')
    }),
  })
}

/** A file that reads as empty, and does something when it is written. */
function command(run: (text: string) => void): TextFile {
  return { ...actionFile(run), render: () => '' }
}

function parsePercent(text: string): number {
  const value = parseDecimal(text, 0, Infinity)
  if (value > 100) throw new KernelError('ERANGE', 'the value is at most 100')
  return value
}
