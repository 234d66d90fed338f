subjects:
  admin: { id: 9, role: admin }
  owner: { id: 1, uri: /users/1 }
  friend: { id: 2, uri: /users/2 }
  stranger: { id: 3, uri: /users/3 }

tests:
  - name: administrators read the list of users
    request: GET /users
    subject: admin
    expect: Permit
  - name: and everything below it
    request: GET /users/1/photos
    subject: admin
    expect: Permit
    rule: admins
  - name: but they add no photos for others
    request: POST /users/1/photos
    subject: admin
    expect: refused
  - { request: GET /users, subject: owner, expect: refused }
  - { request: GET /users/1, subject: owner, expect: Permit, rule: self }
  - { request: POST /users/1/photos, subject: owner, expect: Permit, rule: owner }
  - { request: GET /users/1/photos, subject: friend, expect: Permit, rule: friend }
  - { request: POST /users/1/photos, subject: friend, expect: refused }
  - { request: GET /users/1/photos, subject: stranger, expect: refused }
  - { request: GET /users/1/photos, subject: anonymous, expect: refused }
  - name: a suspended user loses their own photos
    request: GET /users/1/photos
    subject: { id: 1, suspended: true }
    expect: Deny
    rule: suspended
