import { readFileSync } from 'node:fs'
import { validateXML } from 'xmllint-wasm'
import { shared } from './shared.js'

const schema = (fileName) => ({
  fileName,
  contents: readFileSync(shared(`schemas/${fileName}`), 'utf8').replace(
    /schemaLocation="http[^"]*\//g,
    'schemaLocation="',
  ),
})

export async function errorsAgainst(contents, documents, preload = []) {
  const xml = documents.map((text, place) => ({ fileName: `${place}.xml`, contents: text }))
  const { errors } = await validateXML({ xml, schema: [contents], preload, maxMemoryPages: 16_384 })
  return errors.map(({ rawMessage }) => rawMessage)
}

/** What libxml2 finds wrong with some documents, by the OASIS schema of 3.0. */
export const xacml3Errors = (documents) =>
  errorsAgainst(schema('xacml-core-v3-schema-wd-17.xsd'), documents, [schema('xml.xsd')])

export const xacml2ContextErrors = (documents) =>
  errorsAgainst(schema('access_control-xacml-2.0-context-schema-os.xsd'), documents, [
    schema('access_control-xacml-2.0-policy-schema-os.xsd'),
  ])
