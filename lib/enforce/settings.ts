import { validateHeaderValue } from 'node:http'
import { property } from '../attributes/properties.js'
import type { Logger } from '../base/logger.js'
import { expectType, milliseconds, oneOf } from '../base/options.js'
import { isPathOrMethod } from '../model/attribute.js'
import type { GateOptions, ObligationHandler } from './options.js'
import { type Registered, registerProviders } from './providers.js'

/** What the gate needs of a framework. */
export interface Adapter<Request> {
  method(request: Request): string
  /** The request target as it was sent. */
  url(request: Request): string
  ip(request: Request): string | undefined
  id(request: Request): unknown
  /** Undefined if the application does not log. */
  logger(request: Request): Logger | undefined
}

/** The options, checked. */
export interface GateSettings<Request, Reply> {
  readonly adapter: Adapter<Request>
  readonly subject: (request: Request) => unknown
  readonly providers: ReadonlyMap<string, Registered<Request>>
  readonly handlers: ReadonlyMap<string, ObligationHandler<Request, Reply>>
  readonly replacesRoute: boolean
  readonly replacesSubject: boolean
  readonly shadow: boolean
  readonly challenge: string | undefined
  readonly timeout: number
}

export function gateSettings<Request, Reply>(
  options: GateOptions<Request, Reply>,
  adapter: Adapter<Request>,
): GateSettings<Request, Reply> {
  const { subject, challenge, obligations = {} } = options
  expectType('subject', subject, 'function')
  expectType('challenge', challenge, 'string')
  if (challenge !== undefined) validateHeaderValue('challenge', challenge)
  for (const [id, handler] of Object.entries(obligations)) {
    expectType(`obligations.${id}`, handler ?? null, 'function')
  }
  const providers = registerProviders(options.attributes)
  const provided = Array.from(providers.values(), ({ attribute }) => attribute)
  return {
    adapter,
    subject: subject ?? ((request) => property(request, 'user')),
    providers,
    replacesRoute: provided.some(isPathOrMethod),
    replacesSubject: provided.some(({ owner }) => owner === 'subject'),
    handlers: new Map(Object.entries(obligations)),
    shadow: oneOf('mode', options.mode, ['enforce', 'shadow']) === 'shadow',
    challenge,
    timeout: milliseconds('timeout', options.timeout, 2000),
  }
}
