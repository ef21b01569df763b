/** The page cache: files whose pages are in memory for as long as nothing needs the room. */
import type { Findings } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { Registry } from '../support/registry.js'
import { NONE, type Pfn, sum } from '../memory/units.js'
import { BEHAVIOUR_FLAGS, Gfp } from '../page/gfp.js'
import type { PageAllocator } from '../page/page-allocator.js'
import { Lru } from '../page/zone.js'
import type { ObjectRef } from '../slab/slab-table.js'
import type { VmEvents } from '../page/vm-events.js'
import type { KernelObjects } from './kernel-objects.js'
import { addToLru, markAccessed, removeFromLru } from '../reclaim/lru.js'
import { Queue } from '../support/queue.js'

export class CachedFile {
  /** By offset: the page, or NONE if it is not in memory. */
  readonly pfns: Pfn[]
  residentPages = 0
  dentry: ObjectRef = NONE
  inode: ObjectRef = NONE
  /** How many processes map it. */
  mappers = 0
  isRemoved = false

  /** A block device's pages (`Owner.Buffers`) each have a `buffer_head`, in `page->private`. */
  constructor(
    readonly id: number,
    readonly name: string,
    readonly owner: Owner.PageCache | Owner.Buffers,
    pages: number,
    readonly gfp: number,
  ) {
    this.pfns = Array<Pfn>(pages).fill(NONE)
  }
}

export class PageCache {
  readonly files = new Registry<CachedFile>()
  /** The pages of all files, in memory or not. */
  totalPages = 0
  /** What the shrinker may free, oldest first. An inode must have lost its dentry and pages. */
  private readonly unusedDentries = new Queue<CachedFile>()
  private readonly unusedInodes = new Queue<CachedFile>()
  /** The file being read, which the shrinker must leave alone. */
  private reading: CachedFile | undefined

  constructor(
    private readonly pages: PageAllocator,
    private readonly objects: KernelObjects,
    private readonly events: VmEvents,
  ) {}

  get unusedObjects(): number {
    return this.unusedDentries.size + this.unusedInodes.size
  }

  /** Reads a new file from start to end. Returns nothing, and keeps nothing, if memory runs out. */
  create(
    name: string,
    owner: CachedFile['owner'],
    pages: number,
    gfp: number,
  ): CachedFile | undefined {
    const file = this.add(name, owner, pages, gfp)
    if (this.read(file, () => true, gfp)) return file
    this.remove(file)
    return undefined
  }

  /** Makes a file of pages that a capture found in use. Its slab objects are in the capture too. */
  restore(name: string, owner: CachedFile['owner'], pfns: readonly Pfn[]): CachedFile {
    const file = this.add(name, owner, pfns.length, 0)
    pfns.forEach((pfn, index) => this.attach(file, index, pfn, NONE))
    return file
  }

  /** Uses the chosen pages, reading in those that are missing. Returns false if memory ran out. */
  read(file: CachedFile, isChosen: () => boolean, gfp: number): boolean {
    this.reading = file
    this.updateQueues(file)
    try {
      if (file.inode === NONE) file.inode = this.objects.allocate('inode', gfp)
      if (file.dentry === NONE && file.inode !== NONE)
        file.dentry = this.objects.allocate('dentry', gfp)
      const pageGfp = (file.gfp & ~BEHAVIOUR_FLAGS) | (gfp & BEHAVIOUR_FLAGS)
      return (
        file.dentry !== NONE &&
        file.pfns.every((_, index) => !isChosen() || this.use(file, index, pageGfp))
      )
    } finally {
      this.reading = undefined
      this.updateQueues(file)
    }
  }

  /** Drops a page, which is always clean here. */
  evict(pfn: Pfn): void {
    const { memMap, memory } = this.pages
    const file = this.files.get(memMap.mapping(pfn))
    file.pfns[memMap.index(pfn)] = NONE
    if (memMap.private(pfn) !== NONE) this.objects.free('bufferHead', memMap.private(pfn))
    if (file.mappers > 0) memory.zoneOf(pfn).mappedPages--
    removeFromLru(memory.zoneOf(pfn), pfn)
    this.pages.free(pfn)
    if (--file.residentPages === 0) this.updateQueues(file)
  }

  /** Deletes a file. Processes that map it lose the mapping. */
  remove(file: CachedFile): void {
    file.isRemoved = true
    this.evictAll(file)
    this.dropDentry(file)
    this.dropInode(file)
    this.totalPages -= file.pfns.length
    this.files.delete(file.id)
  }

  /** `step` is 1 when a process maps the file, and -1 when it ends. */
  changeMappers(file: CachedFile, step: 1 | -1): void {
    file.mappers += step
    if (file.mappers !== (step > 0 ? 1 : 0)) return
    for (const pfn of file.pfns) if (pfn !== NONE) this.pages.memory.zoneOf(pfn).mappedPages += step
    this.updateQueues(file)
  }

  /** Evicts every page that no process maps. */
  dropPages(): void {
    for (const file of this.files.values()) if (file.mappers === 0) this.evictAll(file)
  }

  /** Frees up to `count` unused dentries and as many inodes, and returns how many that was. */
  prune(count: number): number {
    let freed = 0
    for (let i = 0; i < count && this.unusedDentries.size > 0; i++, freed++)
      this.dropDentry(this.unusedDentries.oldest())
    for (let i = 0; i < count && this.unusedInodes.size > 0; i++, freed++)
      this.dropInode(this.unusedInodes.oldest())
    this.events.slabs_scanned += freed
    return freed
  }

  check(findings: Findings): void {
    const { memMap, memory } = this.pages
    let [resident, mapped] = [0, 0]
    for (const { id, name, owner, pfns, residentPages, mappers } of this.files.values()) {
      const isOwn = (pfn: Pfn, index: number): boolean =>
        pfn !== NONE &&
        memMap.owner(pfn) === owner &&
        memMap.mapping(pfn) === id &&
        memMap.index(pfn) === index
      findings.expectCount(`pages of a file of ${name}`, residentPages, pfns.filter(isOwn).length)
      resident += residentPages
      if (mappers > 0) mapped += residentPages
    }
    findings.expectCount(
      'file pages',
      memory.pagesOf(Owner.PageCache) + memory.pagesOf(Owner.Buffers),
      resident,
    )
    findings.expectCount(
      'mapped pages',
      sum(memory.zones, (zone) => zone.mappedPages),
      mapped,
    )
  }

  private add(name: string, owner: CachedFile['owner'], pages: number, gfp: number): CachedFile {
    // A block device's cache is in low memory, where the kernel can always reach it.
    const where = owner === Owner.Buffers || gfp & (Gfp.Dma | Gfp.Dma32) ? 0 : Gfp.HighMem
    const file = new CachedFile(
      this.files.newId(),
      name,
      owner,
      pages,
      (gfp & ~Gfp.Reclaimable) | where | Gfp.Movable,
    )
    this.files.set(file.id, file)
    this.totalPages += pages
    return file
  }

  private use(file: CachedFile, index: number, gfp: number): boolean {
    const { memory } = this.pages
    let pfn = file.pfns[index]
    if (pfn !== NONE) {
      markAccessed(memory.zoneOf(pfn), pfn, this.events)
      return true
    }
    const head = file.owner === Owner.Buffers ? this.objects.allocate('bufferHead', gfp) : NONE
    if (head === NONE && file.owner === Owner.Buffers) return false
    pfn = this.pages.allocate(gfp, 0, file.owner)
    if (pfn === NONE) {
      if (head !== NONE) this.objects.free('bufferHead', head)
      return false
    }
    this.attach(file, index, pfn, head)
    this.events.filePagesRead++
    return true
  }

  private attach(file: CachedFile, index: number, pfn: Pfn, head: ObjectRef): void {
    const { memMap, memory } = this.pages
    memMap.setMapping(pfn, file.id, index)
    memMap.setPrivate(pfn, head)
    addToLru(memory.zoneOf(pfn), pfn, Lru.InactiveFile)
    file.pfns[index] = pfn
    file.residentPages++
    if (file.mappers > 0) memory.zoneOf(pfn).mappedPages++
  }

  private evictAll(file: CachedFile): void {
    for (const pfn of file.pfns) if (pfn !== NONE) this.evict(pfn)
  }

  private dropDentry(file: CachedFile): void {
    if (file.dentry !== NONE) this.objects.free('dentry', file.dentry)
    file.dentry = NONE
    this.updateQueues(file)
  }

  private dropInode(file: CachedFile): void {
    if (file.inode !== NONE) this.objects.free('inode', file.inode)
    file.inode = NONE
    this.updateQueues(file)
  }

  private updateQueues(file: CachedFile): void {
    const isUnused = file.mappers === 0 && file !== this.reading
    this.unusedDentries.include(file, isUnused && file.dentry !== NONE)
    this.unusedInodes.include(
      file,
      isUnused && file.inode !== NONE && file.dentry === NONE && file.residentPages === 0,
    )
  }
}
