import { RouteEntry } from '../generate/route-programs.js'

/** What is kept for one of the application's routes, under one version of the policies. */
export class GuardedRoute extends RouteEntry {
  /** A number and not the policies, which a route that is seldom used would keep in memory. */
  version = 0
  /** Whether other spellings of its paths are checked. Undefined before its first request. */
  hasChecks: boolean | undefined = undefined

  renew(version: number): void {
    this.version = version
    this.hasChecks = this.GET = this.POST = this.PUT = this.PATCH = this.DELETE = undefined
  }
}
