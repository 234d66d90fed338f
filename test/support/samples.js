/** Listing 1 of Hüffmeyer and Schreier's paper, as printed. */
export const LISTING_1 = `<Policy CombAlg="FirstApplicable">
<Target>
<Resource designator="URI" value="/users/1/photos" />
<Action designator="HTTP-method" value="GET" />
</Target>
<Rule Effect="Permit">
<Target>
<Subject designator="URI" value="/users/2" />
</Target>
</Rule>
<Rule Effect="Deny"/>
</Policy>`

/** The case of the paper's section 6. */
export const USERS_TREE = `<Resource path="/users">
  <Method name="GET">
    <Permit id="admins" when="'admin' in subject.role" inherit="true"/>
  </Method>
  <Resource path="/{id}">
    <Method name="GET PUT">
      <Permit id="self" when="subject.id == params.id"/>
      <Deny id="suspended" when="has(subject.suspended) and subject.suspended == true"/>
    </Method>
  </Resource>
</Resource>`
