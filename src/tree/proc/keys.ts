/**
 * The keys of the files that have a figure on each line. They are written as lists of words:
 *
 *     nr_free_pages        a figure that comes from the machine
 *     nr_mlock=0           one that counts something which kmemfs does not model
 *     cma_alloc_fail?CMA   one that a kernel has only if it was built with that option
 */
import type { Config, ConfigOption } from '../../mm/kernels/kernel.js'

export interface Key {
  readonly name: string
  readonly isModelled: boolean
}

export type Figures = Readonly<Record<string, number | undefined>>

export function words(text: string): string[] {
  return text.split(/\s+/).filter((word) => word !== '')
}

/** Makes each key of a list depend on an option. */
export function only(option: ConfigOption, list: string): string {
  return list.replace(/\S+/g, `$&?${option}`)
}

export function keysOf(list: string, config: Config): Key[] {
  return words(list).flatMap((word) => {
    const [key, ...options] = word.split('?')
    if (!options.every((option) => config.has(option as ConfigOption))) return []
    return { name: key.replace(/=0$/, ''), isModelled: !key.endsWith('=0') }
  })
}

export function figureOf({ name, isModelled }: Key, figures: Figures): number {
  const figure = isModelled ? figures[name] : 0
  if (figure === undefined) throw new Error(`nothing counts ${name}`)
  return figure
}
