/** Boots the machine that a command's options describe. */
import type { System } from '../tree/system.js'
import { type MachineOptions, planMachine, startMachine } from '../host/start.js'
import { tell } from './outcome.js'

export interface BootOptions extends MachineOptions {
  readonly journal?: string
}

export async function bootFrom(options: BootOptions): Promise<System> {
  if (options.journal !== undefined) {
    const { startJournalled } = await import('../host/journal.js')
    return startJournalled(options.journal, () => planMachine(options), tell)
  }
  const plan = planMachine(options)
  plan.notes.forEach(tell)
  return startMachine(plan)
}
