/** SHA-256. Most starts have no use for Node's crypto module, so it is loaded only when it is needed. */
import type { Hash } from 'node:crypto'
import { requirePackage } from './package.js'

export function newSha256(): Hash {
  const { createHash }: typeof import('node:crypto') = requirePackage('node:crypto')
  return createHash('sha256')
}
