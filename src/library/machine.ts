/** A booted machine, as the library shows it. This file adds zsmalloc, VStore and OSv. */
import { KernelError, outOfMemory } from '../mm/errors.js'
import { MAX_CPUS } from '../mm/hardware.js'
import { isPowerOfTwo, NONE } from '../mm/memory/units.js'
import type { Guest as OsvGuest } from '../mm/osv/guest.js'
import { GRAIN_BYTES } from '../mm/osv/pools.js'
import type { Vstore } from '../mm/vstore/store.js'
import type { ZsPool } from '../mm/zsmalloc/pool.js'
import { invalid, parseBounded, parseName } from '../text/values.js'
import { MAX_CHAIN, MIN_CHAIN } from '../tree/control/zsmalloc.js'
import { KernelCalls } from './kernel-calls.js'
import { checkedInteger, Handles, orOutOfMemory } from './session.js'
import type { CallOptions, Guest, OsvObject, Pool, Store, VstoreHandle, ZsHandle } from './types.js'

interface Held<Owner> {
  readonly owner: Owner
  readonly ref: number
  /** The bytes that `zsMapObject` gave out, until they are unmapped. */
  mapping?: Uint8Array
}

export class Machine extends KernelCalls {
  /** What was assumed and adjusted to rebuild another machine. */
  notes: readonly string[] = []

  readonly #pools = new Handles<Pool, ZsPool>(
    'pool',
    (pool) => this.session.machine.zsmalloc.pools.get(pool.name) === pool,
  )
  readonly #stores = new Handles<Store, Vstore>(
    'store',
    (store) => this.session.machine.vstores.stores.get(store.name) === store,
  )
  readonly #guests = new Handles<Guest, OsvGuest>(
    'guest',
    (guest) => this.session.machine.osv.guests.get(guest.name) === guest,
  )
  readonly #zsHandles = new Handles<ZsHandle, Held<ZsPool>>('zsmalloc handle')
  readonly #vstoreHandles = new Handles<VstoreHandle, Held<Vstore>>('VStore handle')
  readonly #osvObjects = new Handles<OsvObject, Held<OsvGuest>>('OSv object')

  zsCreatePool(name: string, { chain }: { readonly chain?: number } = {}): Pool {
    const options = {
      chain: chain === undefined ? undefined : checkedInteger(chain, 'chain', MIN_CHAIN, MAX_CHAIN),
    }
    return this.session.allocate({}, () =>
      this.#pools.issue(
        { kind: 'pool', name },
        this.session.machine.zsmalloc.create(parseName(name), options),
      ),
    )
  }

  zsMalloc(pool: Pool, size: number, options: CallOptions = {}): ZsHandle {
    return this.session.allocate(options, (gfp) => {
      const owner = this.#pools.get(pool)
      return this.#zsHandles.issue(
        { kind: 'zsmalloc', size },
        { owner, ref: orOutOfMemory(owner.allocate(checkedInteger(size, 'size', 0), gfp)) },
      )
    })
  }

  /** The object's bytes, in one piece even if it spans two pages. Changes count once it is unmapped. */
  zsMapObject(pool: Pool, handle: ZsHandle): Uint8Array {
    const held = this.#unmapped(pool, handle)
    this.session.machine.memory.contents.assertRoomFor(handle.size)
    held.mapping = new Uint8Array(handle.size)
    held.owner.read(held.ref, held.mapping)
    return held.mapping
  }

  zsUnmapObject(pool: Pool, handle: ZsHandle): void {
    const held = ownedBy(this.#pools.get(pool), this.#zsHandles.get(handle))
    if (held.mapping === undefined) throw invalid('the object is not mapped')
    held.owner.write(held.ref, held.mapping)
    held.mapping = undefined
  }

  zsFree(pool: Pool, handle: ZsHandle, options: CallOptions = {}): void {
    this.session.call(options, () =>
      this.#unmapped(pool, handle).owner.free(this.#zsHandles.retire(handle).ref),
    )
  }

  /** Returns how many pages it freed. */
  zsCompact(pool: Pool): number {
    return this.session.call({}, () => this.#pools.get(pool).compact())
  }

  zsDestroyPool(pool: Pool): void {
    this.session.call({}, () => this.session.machine.zsmalloc.destroy(this.#pools.get(pool)))
  }

  vstoreCreate(name: string, { bits }: { readonly bits?: 32 | 64 } = {}): Store {
    if (bits !== undefined && bits !== 32 && bits !== 64)
      throw invalid(`bits is ${bits}; it must be 32 or 64`)
    return this.session.call({}, () =>
      this.#stores.issue(
        { kind: 'store', name },
        this.session.machine.vstores.create(parseName(name), bits),
      ),
    )
  }

  vstoreWrite(store: Store, data: Uint8Array, options: CallOptions = {}): VstoreHandle {
    if (!(data instanceof Uint8Array)) throw invalid('the data must be a Uint8Array or a Buffer')
    return this.session.allocate(options, (gfp) => {
      const owner = this.#stores.get(store)
      return this.#vstoreHandles.issue(
        { kind: 'vstore', size: data.length },
        { owner, ref: orOutOfMemory(owner.write(data, gfp)) },
      )
    })
  }

  /** Returns the object's bytes and frees it. */
  vstoreRead(store: Store, handle: VstoreHandle): Uint8Array {
    return this.session.call({}, () => {
      const { owner } = ownedBy(this.#stores.get(store), this.#vstoreHandles.get(handle))
      return new Uint8Array(owner.read(this.#vstoreHandles.retire(handle).ref))
    })
  }

  vstoreDestroy(store: Store): void {
    this.session.call({}, () => this.session.machine.vstores.destroy(this.#stores.get(store)))
  }

  osvCreate(
    name: string,
    { memory = '64M', cpus }: { readonly memory?: number | string; readonly cpus?: number } = {},
  ): Guest {
    const { machine } = this.session
    const memoryBytes = parseBounded(String(memory), 'memory', machine.geometry.pageSize, Infinity)
    return this.session.allocate({}, () => {
      const guest = machine.osv.create(
        parseName(name),
        memoryBytes,
        checkedInteger(cpus ?? machine.memory.cpus, 'cpus', 1, MAX_CPUS),
      )
      if (guest === undefined) throw outOfMemory()
      return this.#guests.issue({ kind: 'guest', name }, guest)
    })
  }

  /** `cpu` is one of the guest's. */
  osvMalloc(
    guest: Guest,
    size: number,
    { align, cpu = 0 }: { readonly align?: number; readonly cpu?: number } = {},
  ): OsvObject {
    if (align !== undefined && !isPowerOfTwo(checkedInteger(align, 'align', 1)))
      throw invalid(`align is ${align}; it must be a power of two`)
    return this.session.call({}, () => {
      const owner = this.#guests.get(guest)
      const ref = owner.malloc(
        checkedInteger(size, 'size', 0),
        checkedInteger(cpu, 'cpu', 0, owner.cpus - 1),
        align,
      )
      if (ref === NONE) throw new KernelError('ENOMEM', 'the guest has no free range that large')
      return this.#osvObjects.issue(
        { kind: 'osv', address: ref * GRAIN_BYTES, size, usedSize: owner.footprint(ref)[1] },
        { owner, ref },
      )
    })
  }

  osvFree(guest: Guest, object: OsvObject, { cpu = 0 }: { readonly cpu?: number } = {}): void {
    this.session.call({}, () => {
      const { owner } = ownedBy(this.#guests.get(guest), this.#osvObjects.get(object))
      checkedInteger(cpu, 'cpu', 0, owner.cpus - 1)
      owner.free(this.#osvObjects.retire(object).ref, cpu)
    })
  }

  osvDestroy(guest: Guest): void {
    this.session.call({}, () => this.session.machine.osv.destroy(this.#guests.get(guest)))
  }

  #unmapped(pool: Pool, handle: ZsHandle): Held<ZsPool> {
    const held = ownedBy(this.#pools.get(pool), this.#zsHandles.get(handle))
    if (held.mapping) throw new KernelError('EBUSY', 'the object is mapped; unmap it first')
    return held
  }
}

function ownedBy<Owner extends { name: string }>(owner: Owner, held: Held<Owner>): Held<Owner> {
  if (held.owner !== owner)
    throw invalid(`the handle is from ${held.owner.name}, not from ${owner.name}`)
  return held
}
