/** `kmemfs explain` */
import { CONTROLS } from '../tree/control/controls.js'
import { asCalled } from '../host/start.js'
import { bootFrom, type BootOptions } from './boot.js'

/** The question goes to the control itself, past the tree, so that a journal does not record it. */
export async function explain(words: string[], options: BootOptions): Promise<void> {
  const system = await bootFrom(options)
  asCalled(() => CONTROLS.explain.run(system, words.join(' ')))
  process.stdout.write(system.questions.get('explain')?.() ?? '')
}
