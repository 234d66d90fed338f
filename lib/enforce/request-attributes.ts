import { isDeepStrictEqual, types } from 'node:util'
import { DEFERRED } from '../attributes/call.js'
import type { Snapshot } from '../engine/snapshot.js'
import { isSubject } from '../evaluation/decide.js'
import type { TimeZone } from '../model/value.js'
import type { GrantTable } from '../sources/grants.js'
import type { HttpRequest, RequestData } from './adapter.js'
import { type Body, hasBody, readBody } from './data/body.js'
import { BodyWatch } from './data/early-body.js'
import { headersOf, queryOf } from './data/query-and-headers.js'
import { Deadline, failed, isThenable } from './deadline.js'
import { Failure } from './errors.js'
import type { Resource } from './loaders.js'
import type { CallOptions } from './options.js'
import { type Registered, UNASKED } from './providers.js'
import type { Params } from './routed-path.js'
import type { GateSettings } from './settings.js'

/** The key under which the body is kept. */
export const BODY = Symbol('body')

/**
 * The attributes of one HTTP request, and the version of the policies that it is decided by. It has
 * no `#` members, which would make each one slower to construct.
 */
export class RequestAttributes<Request, Reply> {
  subject: CallOptions['subject'] = undefined
  /** Whether a decision has asked for `action.field`. If none has, no field fares otherwise. */
  readsField = false
  /** The parts of the request that a decision has read. */
  data: RequestData | undefined = undefined
  /** What each provider gave, or the promise of it, by the provider's index. */
  private provided: unknown[] | undefined = undefined
  /** What each loader gave, or the promise of it. A promise that rejects stays. */
  private fetched: Map<unknown, unknown> | undefined = undefined
  private mayHaveBody: boolean | undefined = undefined
  /** One watch serves all calls until the gate first has to wait. From then on this is null. */
  private watch: BodyWatch | null | undefined = undefined
  private instant: number | undefined = undefined

  constructor(
    readonly settings: GateSettings<Request, Reply>,
    readonly snapshot: Snapshot,
    readonly zone: TimeZone,
    readonly grants: GrantTable | undefined,
    readonly request: Request,
    readonly reply: Reply,
    readonly method: string,
    readonly uri: string,
    readonly params: Params,
  ) {}

  now(): number {
    this.instant ??= Date.now()
    return this.instant
  }

  /** Calls the application's code. Returns its result, or a promise; fails only with a Failure. */
  call(
    reason: Failure['reason'],
    what: string,
    callee: (options: CallOptions) => unknown,
    uri = this.uri,
    params = this.params,
  ): unknown {
    const deadline = new Deadline(this.subject, uri, params as CallOptions['params'])
    try {
      return deadline.watch(callee(deadline), this.settings.timeout, reason, what)
    } catch (error) {
      throw failed(reason, what, error)
    }
  }

  /** It returns a promise only if the subject function does. */
  identify(): Promise<void> | undefined {
    const what = 'The subject function'
    let result: unknown
    try {
      result = this.settings.subject(this.request)
      if (isThenable(result)) return this.acceptLater(result, what)
    } catch (error) {
      throw failed('subject-failed', what, error)
    }
    this.accept(result)
    return undefined
  }

  private acceptLater(result: PromiseLike<unknown>, what: string): Promise<void> {
    const timely = this.call('subject-failed', what, () => result) as Promise<unknown>
    return timely.then((given) => this.accept(given))
  }

  private accept(given: unknown): void {
    // Passport has false for a caller who is not signed in.
    if (given === false || given === null) return
    if (!isSubject(given))
      throw new Failure('subject-failed', 'The subject is no object of attributes')
    this.subject = given as CallOptions['subject']
  }

  /** Takes over what an earlier decision on this request has fetched, as far as it still holds. */
  inherit(earlier: RequestAttributes<Request, Reply>): void {
    if (earlier.fetched === undefined && earlier.provided === undefined) return
    if (!isDeepStrictEqual(earlier.subject, this.subject)) return
    const isSame =
      earlier.uri === this.uri &&
      earlier.method === this.method &&
      isDeepStrictEqual(earlier.params, this.params)
    if (isSame) this.provided = earlier.provided?.slice()
    // A record's key is a string, and says which resource it is.
    const holds = ([key]: [unknown, unknown]): boolean =>
      key !== BODY && (isSame || typeof key === 'string')
    this.fetched = new Map([...(earlier.fetched ?? [])].filter(holds))
  }

  /** What has been fetched under a key, or DEFERRED. */
  known(key: unknown): unknown {
    const value = this.fetched?.has(key) ? this.fetched.get(key) : DEFERRED
    return value instanceof Promise ? DEFERRED : value
  }

  /** Has `make` run once. Returns a promise if its result is not known yet. */
  fetch(key: unknown, make: () => unknown): Promise<unknown> | undefined {
    this.fetched ??= new Map()
    const fetched = this.fetched
    if (!fetched.has(key)) {
      try {
        fetched.set(key, make())
      } catch (failure) {
        fetched.set(key, Promise.reject(failure))
      }
    }
    const value = fetched.get(key)
    return value instanceof Promise ? value.then((result) => fetched.set(key, result)) : undefined
  }

  /** What a provider has given, or DEFERRED. */
  knownFrom({ index }: Registered<Request>): unknown {
    const value = this.provided === undefined ? UNASKED : this.provided[index]
    return value === UNASKED || value instanceof Promise ? DEFERRED : value
  }

  /** Calls a provider unless it has been called. Gives its value, or DEFERRED if that is not known yet. */
  obtain(provider: Registered<Request>): unknown {
    this.provided ??= this.settings.unasked.slice()
    let value = this.provided[provider.index]
    if (value === UNASKED) {
      value = this.ask(provider)
      this.provided[provider.index] = value
    }
    return value instanceof Promise ? DEFERRED : value
  }

  /** As `fetch`. Afterwards `knownFrom` has the value. */
  provide(provider: Registered<Request>): Promise<unknown> | undefined {
    if (this.obtain(provider) !== DEFERRED) return undefined
    const provided = this.provided as unknown[]
    return (provided[provider.index] as Promise<unknown>).then((value) => {
      provided[provider.index] = value
    })
  }

  private ask({ provide, title }: Registered<Request>): unknown {
    const deadline = new Deadline(this.subject, this.uri, this.params as CallOptions['params'])
    let late: Promise<unknown>
    try {
      const result = this.invoke(provide, deadline)
      if (!isThenable(result)) return result
      late = deadline.watch(result, this.settings.timeout, 'provider-failed', title) as typeof late
    } catch (error) {
      late = Promise.reject(failed('provider-failed', title, error))
    }
    // The decision may end before it waits for this, as when a getter throws.
    late.catch(() => {})
    return late
  }

  /** Afterwards the record is known under the resource's key: null if there is none. */
  load({ loader, params, key }: Resource<Request>, uri: string): Promise<unknown> | undefined {
    return this.fetch(key, () => {
      const what = loader.title
      const callee = (options: CallOptions): unknown => this.invoke(loader.load, options)
      const result = this.call('loader-failed', what, callee, uri, params)
      return result instanceof Promise
        ? result.then((late) => asRecord(late, what))
        : asRecord(result, what)
    })
  }

  private invoke(
    callee: (request: Request, options: CallOptions) => unknown,
    options: CallOptions,
  ): unknown {
    const { request } = this
    const { adapter } = this.settings
    this.mayHaveBody ??= hasBody(adapter.raw(request))
    const watch = this.mayHaveBody ? this.bodyWatch() : undefined
    return watch ? watch.call(callee.bind(undefined, request, options)) : callee(request, options)
  }

  private bodyWatch(): BodyWatch | undefined {
    if (this.watch?.isOn) return this.watch
    if (this.settings.adapter.unparsedBody(this.request) === undefined) return undefined
    const watch = BodyWatch.of(this.request as HttpRequest)
    if (this.watch === null) return watch
    watch?.hold()
    this.watch = watch
    return watch
  }

  /** The gate has decided, or has to wait. The application's own code may run next. */
  endTurn(): void {
    this.watch?.release()
    this.watch = null
  }

  /** Afterwards the body is known under BODY. */
  readBody(): Promise<unknown> | undefined {
    const { request, settings } = this
    const { adapter } = settings
    return this.fetch(BODY, () =>
      readBody(
        adapter.raw(request),
        adapter.response(this.reply),
        (request as HttpRequest).body,
        adapter.unparsedBody(request),
      ),
    )
  }

  /** `query`, `headers` or `body`, as rules read it. A body is DEFERRED until it can be read. */
  part(name: keyof RequestData): unknown {
    const { adapter } = this.settings
    const request = this.request as HttpRequest & Request
    this.data ??= {}
    if (name === 'query') this.data.query ??= queryOf(request.query, adapter.url(request))
    else if (name === 'headers')
      this.data.headers ??= headersOf(request.headers, adapter.raw(request).rawHeaders)
    else {
      const body = this.known(BODY) as Body | typeof DEFERRED
      if (body === DEFERRED || body.problem !== undefined || body.isPatch) return DEFERRED
      this.data.body = body.value
    }
    return this.data[name]
  }
}

/** A query's rows or a Map would pass for a record without attributes, which no Deny names. */
function asRecord(given: unknown, what: string): object | null {
  if (given === undefined || given === null) return null
  if (typeof given === 'object' && !Array.isArray(given) && !types.isMap(given)) return given
  const kind = Array.isArray(given)
    ? 'an array'
    : types.isMap(given)
      ? 'a Map'
      : `a ${typeof given}`
  throw new Failure('loader-failed', `${what} gave ${kind}. It must give one record, or null`)
}
