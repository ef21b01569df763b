/** The machine's VStores. */
import { assertEmpty, assertNameIsFree, type Findings, KernelError } from '../errors.js'
import { Owner } from '../memory/owner.js'
import { Registry } from '../support/registry.js'
import { sum } from '../memory/units.js'
import type { PageAllocator } from '../page/page-allocator.js'
import type { LongBits } from './chunk.js'
import { Vstore } from './store.js'

const MAX_STORES = 1024

export class Vstores {
  readonly stores = new Map<string, Vstore>()
  /** By the id that `page->mapping` holds. */
  readonly byId = new Registry<Vstore>()

  constructor(
    private readonly pages: PageAllocator,
    private readonly kernelBits: LongBits,
  ) {}

  create(name: string, bits = this.kernelBits): Vstore {
    assertNameIsFree('store', name, this.stores)
    if (this.stores.size >= MAX_STORES) {
      throw new KernelError('E2BIG', `kmemfs holds at most ${MAX_STORES} stores; destroy some`)
    }
    const store = new Vstore(name, bits, this.byId.newId(), this.pages)
    this.byId.set(store.id, store)
    this.stores.set(name, store)
    return store
  }

  destroy(store: Vstore): void {
    assertEmpty(store.name, store.handles.size)
    this.byId.delete(store.id)
    this.stores.delete(store.name)
  }

  check(findings: Findings): void {
    for (const store of this.stores.values()) store.check(findings)
    const pages = sum(this.stores.values(), (store) => store.pageCount)
    findings.expectCount('VStore pages', this.pages.memory.pagesOf(Owner.Vstore), pages)
  }
}
