/** `kmemfs export` */
import { exportTree } from '../host/export.js'
import { bootFrom, type BootOptions } from './boot.js'
import { tell } from './outcome.js'

export async function exportMachine(folder: string, options: BootOptions): Promise<void> {
  exportTree((await bootFrom(options)).files, folder, tell)
}
