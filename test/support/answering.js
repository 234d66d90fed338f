import { load } from './files.js'
import * as x from './xacml.js'

/** Permits a level above 2, and echoes the subject's id in an obligation. */
export const echoingEngine = () =>
  load(
    x.policySet(
      { id: 'set', version: '2.1' },
      x.policy(
        { id: 'levels' },
        x.rule(
          'Permit',
          x.target(
            x.match('subject.level', '2', {
              by: 'integer-less-than',
              type: 'integer',
              required: true,
            }),
          ),
          x.obligation(
            'echo',
            'Permit',
            x.attr('subject.id'),
            x.attr('subject.level', { type: 'integer' }),
          ),
          x.advice('hint', 'Permit', x.value('INF', 'double')),
        ),
      ),
      x.policy({ id: 'other' }, x.target(x.match('subject.id', 'nobody')), x.rule('Deny')),
    ),
  )
