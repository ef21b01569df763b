/** What each owner of pages is called in the files. */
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
