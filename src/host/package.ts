/** The installed package's own files and libraries. No other module asks where it was loaded from. */
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'

/** `relative` starts at the folder that holds package.json. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url))
}

/** Loads a library when it is first needed, which keeps start-up short. */
export const requirePackage = createRequire(import.meta.url)
