/** Slabs of a captured machine that are only counted, as there may be too many to describe. */
import { type Pfn, sum } from '../memory/units.js'

/** Slabs that lie in one block of pages. Nothing is allocated from them. */
export interface SlabRun {
  readonly slabs: number
  readonly activeSlabs: number
  readonly objects: number
  readonly activeObjects: number
}

/** A cache's runs, by the first page of each. */
export class SlabRuns extends Map<Pfn, SlabRun> {
  total(figure: keyof SlabRun): number {
    return sum(this.values(), (run) => run[figure])
  }
}
