import { Problem } from '../../base/diagnostic.js'
import type { AnyOf, Match, Target } from '../../model/policy.js'
import type { Element } from '../../xml/document.js'
import type { Reader } from '../reader.js'
import { byVersion, designatorNames, SECTIONS, type XacmlVersion } from './dialect.js'
import { readFunction } from './names.js'
import { asPattern, readDesignator, readLiteral, warnOfEquality } from './values.js'

const PLURALS = SECTIONS.map((section) => `${section}s`)

const MATCH = byVersion((version) => ({
  attributes: ['MatchId'],
  children: ['AttributeValue', ...designatorNames(version)],
}))

export function readTarget(reader: Reader, element: Element, version: XacmlVersion): Target {
  if (version === 3) {
    return reader.each(reader.expect(element, { children: ['AnyOf'] }), (anyOf) =>
      readAnyOf(reader, anyOf, ['AllOf', 'Match'], version),
    )
  }
  const sections = reader.expect(element, { children: PLURALS, single: PLURALS })
  return reader.each(
    sections.filter((section) => !matchesAnything(reader, section)),
    (section) => {
      const name = section.name.slice(0, -1)
      return readAnyOf(reader, section, [name, `${name}Match`], version)
    },
  )
}

/** `<Subjects><AnySubject/></Subjects>` and its like. */
function matchesAnything(reader: Reader, section: Element): boolean {
  const wildcard = `Any${section.name.slice(0, -1)}`
  if (section.children.length !== 1 || section.children[0].name !== wildcard) return false
  for (const child of reader.expect(section, { children: [wildcard] })) reader.expect(child, {})
  return true
}

function readAnyOf(
  reader: Reader,
  element: Element,
  [allOf, match]: readonly [string, string],
  version: XacmlVersion,
): AnyOf {
  return reader.pool.anyOf(
    reader.all(reader.expectSome(element, { children: [allOf] }), (alternative) =>
      reader.all(reader.expectSome(alternative, { children: [match] }), (each) =>
        readMatch(reader, each, version),
      ),
    ),
  )
}

function readMatch(reader: Reader, element: Element, version: XacmlVersion): Match {
  const children = reader.expect(element, MATCH[version])
  const fn = reader.attempt(() => readFunction(reader, element, 'MatchId'))
  const operands = reader.all(children, (child) =>
    child.name === 'AttributeValue' ? readLiteral(reader, child) : readDesignator(reader, child),
  )
  if (fn === undefined || children.length !== element.children.length) return reader.abandon()
  const literal = operands.find((each) => each.kind === 'literal')
  const designator = operands.find((each) => each.kind === 'designator')
  if (operands.length !== 2 || literal === undefined || designator === undefined) {
    const message = `<${element.name}> needs one <AttributeValue> and one designator.`
    return reader.fail(element, new Problem('missing-element', message))
  }
  return reader.at(element, (warn) => {
    const match = reader.pool.match(fn, asPattern(fn, literal, reader, warn), designator, warn)
    warnOfEquality(match, warn)
    return match
  })
}
