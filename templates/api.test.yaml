subjects:
  admin: { id: 9, role: admin }
  ann: { id: 1 }

tests:
  - { request: GET /users, subject: admin, expect: Permit }
  - { request: GET /users, subject: ann, expect: refused }
  - { request: PUT /users/1, subject: ann, expect: Permit, rule: self }
  - { request: PUT /users/2, subject: ann, expect: refused }
  - { request: GET /users/1, subject: anonymous, expect: refused }
