/** The numbers by which the kernel knows paths. It counts its lookups, and says when it forgets them. */
import { constants } from 'node:fs'
import { ROOT_ID } from './protocol.js'

interface Inode {
  readonly id: number
  readonly path: string
  readonly type: number
  lookups: number
}

export class Inodes {
  private readonly byId = new Map<number, Inode>()
  private readonly byPath = new Map<string, Inode>()
  private lastId = ROOT_ID - 1

  constructor() {
    this.lookUp('/', constants.S_IFDIR)
  }

  get(id: number): Inode {
    return this.byId.get(id) as Inode
  }

  /** Counts one lookup, and returns the number. A path that has changed its type gets a new one. */
  lookUp(path: string, type: number): number {
    let inode = this.byPath.get(path)
    if (inode?.type !== type) {
      inode = { id: ++this.lastId, path, type, lookups: 0 }
      this.byId.set(inode.id, inode)
      this.byPath.set(path, inode)
    }
    inode.lookups++
    return inode.id
  }

  /** A file that is made at `path` later is another file. */
  unlink(path: string): void {
    this.byPath.delete(path)
  }

  forget(id: number, lookups: number): void {
    const inode = this.byId.get(id)
    if (inode === undefined || id === ROOT_ID) return
    inode.lookups -= lookups
    if (inode.lookups > 0) return
    this.byId.delete(id)
    if (this.byPath.get(inode.path) === inode) this.byPath.delete(inode.path)
  }
}
