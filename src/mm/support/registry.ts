/** Gives objects small ids, so that a page descriptor or a typed array can refer to them. */
export class Registry<T> {
  private readonly members = new Map<number, T>()
  private lastId = 0

  get size(): number {
    return this.members.size
  }

  /** An id that no member has. It is never 0, which a descriptor uses for "no mapping". */
  newId(): number {
    do this.lastId = (this.lastId % 0x7fffffff) + 1
    while (this.members.has(this.lastId))
    return this.lastId
  }

  set(id: number, member: T): void {
    this.members.set(id, member)
  }

  add(member: T): number {
    const id = this.newId()
    this.set(id, member)
    return id
  }

  find(id: number): T | undefined {
    return this.members.get(id)
  }

  get(id: number): T {
    const member = this.members.get(id)
    if (member === undefined) throw new Error(`nothing is registered under id ${id}`)
    return member
  }

  delete(id: number): void {
    this.members.delete(id)
  }

  /** Oldest first. */
  values(): IterableIterator<T> {
    return this.members.values()
  }
}
