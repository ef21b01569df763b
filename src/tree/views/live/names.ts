/** `inspect/pages/PFN`: a page's descriptor, and the users' names for what lies in its block. */
import type { ItemType } from '../../../allocations/group.js'
import { Owner } from '../../../mm/memory/owner.js'
import { NONE, type Pfn } from '../../../mm/memory/units.js'
import { keyValues } from '../../../text/format.js'
import type { Environment } from '../../control/environment.js'
import { pageFields } from '../page.js'

/** How to find a block's items: the control files that they may be from, and a test of each. */
interface Search {
  readonly kinds: readonly string[]
  isInBlock(itemType: ItemType, ref: number, size: number): boolean
}

export function renderNamedPage(env: Environment, pfn: Pfn): string {
  const head = env.machine.memory.memMap.headOf(pfn)
  // Raw pages go by their PFN, and so do blocks of a captured machine, whoever owns them.
  const searches = head === NONE ? [] : [byId(['alloc_pages'], head), searchFor(env, head)]
  const names = searches.flatMap((search) => (search ? namesFound(env, search) : []))
  return keyValues({ ...pageFields(env.machine, pfn), names: names.join(' ') || 'none' })
}

/** `NAME=COUNT` for each name that has items in the block. No page knows its names, so all are searched. */
function namesFound({ groups }: Environment, { kinds, isInBlock }: Search): string[] {
  const names: string[] = []
  for (const group of groups.byName.values()) {
    if (!kinds.includes(group.kind)) continue
    let count = 0
    group.forEach((itemType, ref, size) => {
      if (isInBlock(itemType, ref, size)) count++
    })
    if (count > 0) names.push(`${group.name}=${count}`)
  }
  return names
}

function byId(kinds: readonly string[], id: number): Search {
  return { kinds, isInBlock: (_itemType, ref) => ref === id }
}

function searchFor({ machine, itemTypes }: Environment, head: Pfn): Search | undefined {
  const { memMap } = machine.memory
  const [id, index] = [memMap.mapping(head), memMap.index(head)]
  // The same ref means another object in another cache, so a likely item's address decides.
  const byAddress = (isLikely: (ref: number) => boolean): Search => ({
    kinds: ['kmalloc', 'kmem_cache_alloc'],
    isInBlock(itemType, ref, size) {
      if (!isLikely(ref)) return false
      const address = Number(/phys=(\w+)/.exec(itemType.describe(ref, size))?.[1])
      return memMap.headOf(Math.floor(address / machine.geometry.pageSize)) === head
    },
  })

  switch (memMap.owner(head)) {
    case Owner.LargeKmalloc:
      return byAddress((ref) => ref === head)
    case Owner.Slab: {
      const { slabs } = machine.slab.cacheWithId(id)
      // A run of captured slabs has no index, and is one item.
      return byAddress((ref) => (index === NONE ? ref === head : slabs.slabOf(ref) === index))
    }
    case Owner.Vmalloc:
    case Owner.Module:
      return byId(['vmalloc', 'module'], id)
    case Owner.Pipe:
      return byId(['pipe'], id)
    case Owner.Anonymous:
    case Owner.CopyOnWrite:
      return byId(['process'], id)
    case Owner.Stack:
    case Owner.UserPageTable:
      return {
        kinds: ['process'],
        isInBlock: (_itemType, pid) => machine.processes.all.get(pid).kernelBlocks.includes(head),
      }
    case Owner.Shmem:
    case Owner.PageCache:
    case Owner.Buffers:
      return byId(['page_cache'], id)
    case Owner.Zsmalloc: {
      // An object may span two pages, so the items are those of the whole zspage.
      const user = machine.zsmalloc.userOf(head)
      if (user === undefined) return undefined
      const { pool, sizeClass } = user
      const poolsType = itemTypes.ofPool(pool)
      return {
        kinds: ['zs_malloc'],
        isInBlock: (itemType, handle) =>
          itemType === poolsType &&
          pool.classOf(handle) === sizeClass &&
          memMap.index(pool.whereIs(handle)[0]) === index,
      }
    }
    case Owner.Vstore:
      return {
        kinds: ['vstore_write'],
        isInBlock(_itemType, ref) {
          const { store, handle } = itemTypes.stored.get(ref)
          return store.id === id && store.chunksOf(handle).some((chunk) => chunk.pfn === head)
        },
      }
    default:
      return undefined
  }
}
