/** A program that prints, serialised, what `unpack` finds in the file that its argument names. */
import { serialize } from 'node:v8'
import { Failure, reasonOf } from '../failure.js'
import { unpack } from './unpack.js'

const path = process.argv[2]
try {
  process.stdout.write(serialize(await unpack(path)))
} catch (error) {
  const damage = `cannot unpack ${path}: ${reasonOf(error)}; it may be damaged or cut short, so copy it again`
  process.stderr.write(error instanceof Failure ? error.message : damage, () => process.exit(1))
}
