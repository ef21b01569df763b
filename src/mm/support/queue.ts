/** A set that knows its oldest member. */
export class Queue<T> {
  private readonly members = new Set<T>()
  /**
   * Kept between calls, as a new iterator would step over every member deleted before it. It is
   * dropped now and then, as it keeps alive every table that the set has outgrown.
   */
  private cursor: Iterator<T> | undefined
  private additions = 0

  get size(): number {
    return this.members.size
  }

  include(member: T, isIncluded: boolean): void {
    if (isIncluded) this.members.add(member)
    else if (this.size > 0) this.members.delete(member)
    if (isIncluded && ++this.additions > this.size) {
      this.cursor = undefined
      this.additions = 0
    }
  }

  /** The queue must not be empty, and the caller must take the member out of it. */
  oldest(): T {
    const next = this.cursor?.next()
    if (next?.done === false) return next.value
    this.cursor = this.members.values()
    return this.oldest()
  }
}
