/** Compacting a class: objects move from the emptiest zspages to the fullest, until none can be freed. */
import { NONE } from '../memory/units.js'
import type { SizeClass } from './size-class.js'

export interface Mover {
  /** Moves objects in index order until `source` is empty or `target` is full. */
  migrate(source: number, target: number): void
  /** Puts an isolated zspage back on its list, or frees it if it is empty. */
  putBack(zspage: number): void
}

export type Compaction = (sizeClass: SizeClass, mover: Mover) => void

/** Linux 6.1: take a source, and go through as many targets as it needs. */
export const emptyEachSource: Compaction = (sizeClass, mover) => {
  for (;;) {
    const source = sizeClass.isolate(sizeClass.emptiest())
    if (source === NONE) return
    while (sizeClass.freeablePages > 0 && sizeClass.inUse(source) > 0) {
      const target = sizeClass.isolate(sizeClass.fullest())
      mover.migrate(source, target)
      mover.putBack(target)
    }
    const isDone = sizeClass.inUse(source) > 0
    mover.putBack(source)
    if (isDone) return
  }
}

/** Linux 6.12: take a target, and go through as many sources as fill it. */
export const fillEachTarget: Compaction = (sizeClass, mover) => {
  while (sizeClass.freeablePages > 0) {
    const target = sizeClass.isolate(sizeClass.fullest())
    while (sizeClass.freeablePages > 0 && !sizeClass.isFull(target)) {
      const source = sizeClass.isolate(sizeClass.emptiest())
      mover.migrate(source, target)
      mover.putBack(source)
    }
    mover.putBack(target)
  }
}
