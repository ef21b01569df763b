/** Doubly linked lists whose links live in the members' own records, like `struct list_head`. */
import type { Findings } from '../errors.js'
import { type MemMap, NEXT, PREV } from './mem-map.js'
import type { RecordTable } from './record-table.js'
import { NONE } from './units.js'

const FIRST = 0
const LAST = 1
const LENGTH = 2

/** A numbered set of lists of pages, or of a table's records. A member is on one list at most. */
export class Lists {
  private readonly heads: Int32Array

  constructor(
    private readonly store: MemMap | RecordTable,
    readonly count: number,
  ) {
    this.heads = new Int32Array(count * 4)
    for (let list = 0; list < count; list++) this.heads.fill(NONE, list * 4, list * 4 + LENGTH)
  }

  first(list: number): number {
    return this.heads[list * 4 + FIRST]
  }

  last(list: number): number {
    return this.heads[list * 4 + LAST]
  }

  length(list: number): number {
    return this.heads[list * 4 + LENGTH]
  }

  next(member: number): number {
    return this.store.words[this.store.at(member) + NEXT]
  }

  previous(member: number): number {
    return this.store.words[this.store.at(member) + PREV]
  }

  addFirst(list: number, member: number): void {
    this.link(list, NONE, member, this.first(list))
  }

  addLast(list: number, member: number): void {
    this.link(list, this.last(list), member, NONE)
  }

  addAfter(list: number, previous: number, member: number): void {
    this.link(list, previous, member, this.next(previous))
  }

  remove(list: number, member: number): void {
    const { store, heads } = this
    const { words } = store
    const at = store.at(member)
    const next = words[at + NEXT]
    const previous = words[at + PREV]
    if (previous === NONE) heads[list * 4 + FIRST] = next
    else words[store.at(previous) + NEXT] = next
    if (next === NONE) heads[list * 4 + LAST] = previous
    else words[store.at(next) + PREV] = previous
    heads[list * 4 + LENGTH]--
  }

  /** The members from first to last. A damaged list still ends. */
  members(list: number): number[] {
    const members: number[] = []
    const limit = this.length(list)
    for (let m = this.first(list); m !== NONE && members.length <= limit; m = this.next(m)) {
      members.push(m)
    }
    return members
  }

  /** Verifies one list's links and length, and returns its members. */
  checked(list: number, name: string, findings: Findings): number[] {
    const members = this.members(list)
    findings.expectCount(`length of ${name}`, this.length(list), members.length)
    const isLinkedBack = members.every((m, i) => this.previous(m) === (members[i - 1] ?? NONE))
    findings.expect(
      isLinkedBack && this.last(list) === (members.at(-1) ?? NONE),
      () => `${name} differs when read backwards`,
    )
    return members
  }

  private link(list: number, previous: number, member: number, next: number): void {
    const { store, heads } = this
    const { words } = store
    const at = store.at(member)
    words[at + NEXT] = next
    words[at + PREV] = previous
    if (previous === NONE) heads[list * 4 + FIRST] = member
    else words[store.at(previous) + NEXT] = member
    if (next === NONE) heads[list * 4 + LAST] = member
    else words[store.at(next) + PREV] = member
    heads[list * 4 + LENGTH]++
  }
}
