export type Level = 'trace' | 'debug' | 'info' | 'warn' | 'error'

/** The part of a pino logger that is used. */
export type Logger = Record<Level, (record: object, message: string) => void> & {
  isLevelEnabled?(level: string): boolean
}
