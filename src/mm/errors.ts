/** How the simulated kernel refuses a call: an errno, and a message with the cause and the remedy. */

export type Errno =
  | 'E2BIG'
  | 'EACCES'
  | 'EBUSY'
  | 'EEXIST'
  | 'EFBIG'
  | 'EINVAL'
  | 'EIO'
  | 'EISDIR'
  | 'EMFILE'
  | 'ENODEV'
  | 'ENOENT'
  | 'ENOMEM'
  | 'ENOSPC'
  | 'ENOTDIR'
  | 'EPERM'

export class KernelError extends Error {
  override readonly name: string = 'KernelError'

  constructor(
    readonly code: Errno,
    message: string,
  ) {
    super(message)
  }
}
