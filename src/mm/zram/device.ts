/** A zram device: a disk whose pages are kept compressed in a zsmalloc pool. */
import { type Findings, KernelError } from '../errors.js'
import { TIB } from '../memory/units.js'
import { GFP_KERNEL } from '../page/gfp.js'
import type { Vmalloc } from '../vmalloc/vmalloc.js'
import type { ZonedMemory } from '../page/zoned-memory.js'
import type { Zsmalloc } from '../zsmalloc/zsmalloc.js'
import { type Compressor, type Compressors, DEFAULT_ALGORITHM } from './compressor.js'
import { Disk } from './disk.js'

const MAX_DISK_BYTES = TIB

/** The kernel's table has an entry of this size for each page of the disk. */
const TABLE_ENTRY_BYTES = 16

export interface ZramServices {
  readonly memory: ZonedMemory
  readonly zsmalloc: Zsmalloc
  readonly vmalloc: Vmalloc
  readonly compressors: Compressors
}

/** Pages read and written by disks that have since been reset. */
export interface PastTraffic {
  pagesRead: number
  pagesWritten: number
}

export class ZramDevice {
  readonly name: string
  algorithm: string = DEFAULT_ALGORITHM
  /** Present from the time a size is set until a reset. */
  disk: Disk | undefined
  /** The most pages that the pool may hold; 0 for no limit. */
  limitPages = 0
  isSwap = false
  private releaseTable = (): void => {}

  constructor(
    readonly number: number,
    private readonly services: ZramServices,
    private readonly past: PastTraffic,
  ) {
    this.name = `zram${number}`
  }

  get sizeBytes(): number {
    return (this.disk?.pages ?? 0) * this.services.memory.geometry.pageSize
  }

  setAlgorithm(name: string): void {
    if (this.services.compressors.find(name) === undefined) {
      throw new KernelError(
        'EINVAL',
        `there is no compressor "${name}"; cat comp_algorithm lists them`,
      )
    }
    this.assertUnused()
    this.algorithm = name
  }

  setSize(sizeBytes: number): void {
    const { memory, zsmalloc, vmalloc, compressors } = this.services
    if (sizeBytes === 0)
      throw new KernelError('EINVAL', 'a disk needs a size above 0, such as 256M')
    this.assertUnused()
    if (sizeBytes > MAX_DISK_BYTES)
      throw new KernelError('E2BIG', 'a disk has at most 1T; ask for less')
    const pages = memory.geometry.pagesFor(sizeBytes)
    const pool = zsmalloc.create(this.name)
    try {
      const table = vmalloc.allocate(this.name, pages * TABLE_ENTRY_BYTES, GFP_KERNEL)
      if (table === undefined)
        throw new KernelError('ENOMEM', "there is no memory for the disk's table; ask for less")
      this.releaseTable = () => vmalloc.free(table)
    } catch (error) {
      zsmalloc.destroy(pool)
      throw error
    }
    const compressor = compressors.find(this.algorithm) as Compressor
    this.disk = new Disk(pages, pool, compressor, memory.contents, () => this.limitPages)
  }

  reset(): void {
    if (this.isSwap)
      throw new KernelError('EBUSY', `${this.name} is in use as swap; swapoff it first`)
    if (this.disk) {
      this.past.pagesRead += this.disk.pagesRead
      this.past.pagesWritten += this.disk.pagesWritten
      this.disk.forgetRange(0, this.disk.pages)
      this.services.zsmalloc.destroy(this.disk.pool)
      this.releaseTable()
      this.algorithm = DEFAULT_ALGORITHM
    }
    this.disk = undefined
    this.limitPages = 0
  }

  check(findings: Findings): void {
    this.disk?.check(findings)
  }

  private assertUnused(): void {
    if (this.disk) throw new KernelError('EBUSY', `${this.name} has a size already; reset it first`)
  }
}
