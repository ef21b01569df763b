/** Control files that are not about one allocator. */
import { parseBounded, parseNumber } from '../../text/values.js'
import { renderPage } from '../views/page.js'
import { type Control, control, defaulted } from './control.js'
import * as options from './options.js'

const { anyCpu, assertCpu, bounded, newName, parseCount, percent, seed } = options

export const free = control({
  summary: 'Free some or all of the items under a name, oldest first',
  subject: newName('NAME'),
  options: {
    skip: defaulted('0', 'the first position to consider', parseNumber),
    every: bounded(1, 'the step from one position to the next', 1, Infinity),
    percent,
    count: defaulted('max', 'stop after freeing this many', parseCount),
    seed,
    cpu: anyCpu,
  },
  example: 'buf every=2',
  run({ machine, groups }, name, values) {
    if (groups.byName.get(name)?.kind !== 'osv_malloc') {
      assertCpu(values.cpu, machine.memory.cpus)
      machine.pages.context.runOn(values.cpu)
    }
    const group = groups.get(name)
    if (group.kind === 'osv_malloc')
      for (const { cpus = 0 } of group.itemTypes) assertCpu(values.cpu, cpus)
    groups.free(group, values, values.cpu)
  },
})

export const page = control({
  summary: "Choose a page frame; reading then shows that page's descriptor",
  subject: {
    form: 'PFN',
    parse: (word, { machine }) =>
      parseBounded(word, 'the PFN', 0, machine.memory.memMap.endPfn - 1),
  },
  example: '4096',
  run: ({ machine, questions }, pfn) => void questions.set('page', () => renderPage(machine, pfn)),
})

export const script: Control = {
  summary:
    'Run lines of a scenario: the name of a control file or a path in the tree, then its line',
  syntax: '[-]FILE LINE',
  options: {},
  example: 'alloc_pages buf order=3',
  run: (env, line) => env.runScriptLine(line),
}
