<?xml version="1.0" encoding="UTF-8"?>
<Resource path="/users">
  <Method name="GET">
    <Permit id="admins" when="'admin' in subject.role" inherit="true"/>
  </Method>

  <Resource path="/{id}">
    <Method name="GET">
      <Permit id="self" when="subject.id == params.id"/>
    </Method>
    <Method name="*">
      <Deny id="suspended" when="has(subject.suspended) and subject.suspended" inherit="true"/>
    </Method>

    <Resource path="/photos">
      <Method name="GET POST">
        <Permit id="owner" when="subject.id == params.id"/>
      </Method>
    </Resource>
  </Resource>
</Resource>
