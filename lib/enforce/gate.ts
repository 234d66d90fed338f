import { BAD_PATH } from '../attributes/decide.js'
import type { Logger } from '../base/logger.js'
import { LiveEngine } from '../engine/live.js'
import { indeterminate } from '../model/decision.js'
import { processingError } from '../model/value.js'
import { type Access, RequestAccess } from './access.js'
import { Audit } from './audit.js'
import { Failure, isClientError, type Refusal, refusal } from './errors.js'
import { type Judgement, judge } from './judge.js'
import { fulfil, unhandledObligations } from './obligations.js'
import type { GateOptions } from './options.js'
import type { Place } from './place.js'
import { Respeller } from './respell.js'
import { type Adapter, type GateSettings, gateSettings } from './settings.js'
import { run, type Steps } from './steps.js'
import { Visit } from './visit.js'

/** The differences between paths that a router passes over. */
export interface Leniency {
  readonly letterCase: boolean
  readonly trailingSlash: boolean
}

/** Enforcement, for any framework. */
export class Gate<Request extends { gate?: Access | null }, Reply> {
  private constructor(
    readonly engine: LiveEngine,
    readonly settings: GateSettings<Request, Reply>,
    readonly audit: Audit,
  ) {}

  static async open<Request extends { gate?: Access | null }, Reply>(
    options: GateOptions<Request, Reply>,
    adapter: Adapter<Request>,
    logger: Logger,
    { letterCase, trailingSlash }: Leniency,
  ): Promise<Gate<Request, Reply>> {
    const settings = gateSettings(options, adapter)
    const audit = new Audit(options.audit)
    const respeller = letterCase || trailingSlash ? new Respeller(letterCase) : undefined
    const engine = await LiveEngine.open(
      options.policies,
      { ...options, watch: options.watch ?? true, logger },
      {
        respell: respeller && ((root) => respeller.respell(root)),
        inspect: ({ root }) => unhandledObligations(root, settings.handlers),
      },
    )
    audit.replica = engine.replica
    if (settings.shadow) {
      const message =
        'xacml-gate is in SHADOW MODE: it refuses nothing, and only logs what it would'
      logger.warn({ mode: 'shadow' }, message)
      // The application's logger may be off, and this must be seen.
      process.emitWarning(message, { code: 'XACML_GATE_SHADOW_MODE' })
    }
    return new Gate(engine, settings, audit)
  }

  /** The error to answer with, or undefined to go on. It is a promise only if something was awaited. */
  check(
    request: Request,
    reply: Reply,
    place: Place,
  ): Refusal | undefined | Promise<Refusal | undefined> {
    return run(this.#check(request, reply, place))
  }

  *#check(request: Request, reply: Reply, { uri, aliases }: Place): Steps<Refusal | undefined> {
    const { settings, engine, audit } = this
    const logger = settings.adapter.logger(request)
    const started = audit.start(logger)
    const method = settings.adapter.method(request)
    const visit = new Visit(settings, engine.snapshot, engine.zone, request, method, uri ?? '')
    let judgement: Judgement
    let failure: Failure | undefined
    try {
      yield* visit.identify()
      judgement =
        uri === undefined
          ? { outcome: BAD_PATH, reason: 'path' }
          : yield* judge(visit, { method, uri, subject: visit.subject }, aliases)
    } catch (error) {
      if (!(error instanceof Failure)) throw error
      failure = error
      const outcome = indeterminate(processingError('An attribute could not be fetched.'))
      judgement = { outcome, reason: error.reason }
    }
    const access = new RequestAccess(visit, uri, judgement)
    request.gate = access
    if (settings.handlers.size > 0 && this.#isActedOn(access)) {
      failure = yield* fulfil(visit, reply, access)
      access.reason = failure?.reason ?? access.reason
    }
    const clientError =
      failure?.reason === 'subject-failed' && isClientError(failure.cause)
        ? failure.cause
        : undefined
    audit.report(visit, access, clientError ? undefined : failure, logger, started)
    if (access.reason === undefined || settings.shadow) return undefined
    if (failure !== undefined || access.reason === 'stale-policies')
      return clientError ?? refusal(503)
    const { challenge } = settings
    return challenge !== undefined && visit.subject === undefined
      ? refusal(401, challenge)
      : refusal(403)
  }

  /** Obligations belong to a decision that is carried out: not to a refused Permit or a shadow Deny. */
  #isActedOn({ decision, reason }: Access): boolean {
    return reason === undefined || (decision === 'Deny' && !this.settings.shadow)
  }
}
