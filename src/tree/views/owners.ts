/** What each owner of pages is called in the files, and how the maps draw it. */
import { Owner } from '../../mm/memory/owner.js'

export const OWNER_NAMES: Readonly<Record<Owner, string>> = {
  [Owner.None]: 'reserved',
  [Owner.Buddy]: 'buddy',
  [Owner.PerCpu]: 'per_cpu',
  [Owner.Slab]: 'slab',
  [Owner.LargeKmalloc]: 'large_kmalloc',
  [Owner.Vmalloc]: 'vmalloc',
  [Owner.Module]: 'modules',
  [Owner.Stack]: 'stacks',
  [Owner.KernelPageTable]: 'kernel_page_tables',
  [Owner.UserPageTable]: 'user_page_tables',
  [Owner.Anonymous]: 'anonymous',
  [Owner.CopyOnWrite]: 'copy_on_write',
  [Owner.Shmem]: 'shared_anonymous',
  [Owner.PageCache]: 'page_cache',
  [Owner.Buffers]: 'buffers',
  [Owner.Pipe]: 'pipes',
  [Owner.Hugetlb]: 'hugetlb',
  [Owner.Cma]: 'cma',
  [Owner.Zsmalloc]: 'zsmalloc',
  [Owner.Vstore]: 'vstore',
  [Owner.Osv]: 'osv',
  [Owner.Raw]: 'raw',
  [Owner.Isolated]: 'isolated',
}

export interface Category {
  readonly name: string
  readonly letter: string
  readonly colour: string
  readonly owners: readonly Owner[]
}

/** The colours are those of Okabe and Ito, which colour-blind readers can tell apart, and greys. */
export const CATEGORIES: readonly Category[] = [
  {
    name: 'free',
    letter: '.',
    colour: '#ebebeb',
    owners: [Owner.Buddy, Owner.PerCpu, Owner.Isolated],
  },
  { name: 'page cache', letter: 'C', colour: '#56b4e9', owners: [Owner.PageCache, Owner.Buffers] },
  {
    name: 'anonymous',
    letter: 'A',
    colour: '#0072b2',
    owners: [Owner.Anonymous, Owner.CopyOnWrite, Owner.Shmem],
  },
  { name: 'slab', letter: 'S', colour: '#e69f00', owners: [Owner.Slab, Owner.LargeKmalloc] },
  { name: 'raw pages', letter: 'R', colour: '#d55e00', owners: [Owner.Raw, Owner.Pipe, Owner.Cma] },
  { name: 'zsmalloc', letter: 'Z', colour: '#009e73', owners: [Owner.Zsmalloc] },
  {
    name: 'vmalloc, stacks, page tables',
    letter: 'K',
    colour: '#f0e442',
    owners: [Owner.Vmalloc, Owner.Module, Owner.Stack, Owner.KernelPageTable, Owner.UserPageTable],
  },
  { name: 'VStore, OSv', letter: 'V', colour: '#cc79a7', owners: [Owner.Vstore, Owner.Osv] },
  { name: 'hugetlb', letter: 'H', colour: '#8c8c8c', owners: [Owner.Hugetlb] },
  { name: 'reserved', letter: '#', colour: '#3a3a3a', owners: [Owner.None] },
]
