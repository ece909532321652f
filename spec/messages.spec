# What a message can carry, and the types that the table works with.

type uri      text   URI
type user     text   UserID  within uri
type group    text   GroupID within uri
type client   text   ClientID
type location text   Location
type contact  record Contact

enum role   # one of the three parts that a procedure plays
  client participating controlling

enum method   # the method of a SIP request
  message register publish

# The info body (annex F.1), in the schema's order.
element request-uri:             uri       prefixed wrapped
element calling-user-id:         user      prefixed wrapped
element calling-group-id:        group     prefixed wrapped
element emergency-ind:           indicator wrapped
element alert-ind:               indicator wrapped
element imminentperil-ind:       indicator wrapped
element mc-org:                  text
element originated-by:           user      wrapped
element client-id:               client    prefixed wrapped
element alert-ind-rcvd:          indicator wrapped
element user-requested-priority: count     extension
element emergency-ind-rcvd:      indicator wrapped extension [ptt]

# The rest of a request.
field method:             method
field target:             uri       # the Request-URI
field asserted-identity:  uri       # P-Asserted-Identity; in a client's request, the identity that it has proven
field preferred-identity: uri       # P-Preferred-Identity
field asserted-service:   flag      # P-Asserted-Service names the ICSI
field preferred-service:  flag      # P-Preferred-Service names the ICSI
field accept-feature-tag: flag      # Accept-Contact requires the service's feature tag
field accept-icsi:        flag      # Accept-Contact requires the ICSI
field location:           location  # the location body (annex F.3)
field contact:            contact   # in a REGISTER, where the device is; in other requests, only their flow
field all-devices:        flag      # a REGISTER has "Contact: *"
field call-id:            text      # of a REGISTER; a device that restarts takes a new one
field expires:            duration  # how long a binding or an affiliation is wanted; none ends it

# The rest of a response.
field status:      status
field warning:     warning
field cause:       text      # words for a Warning header, where the standard has no code
field retry-after: duration

# Known to one hop, and never on the wire.
field from:     role     # who sent the request
field device:   client   # the one device that sent it, or that it is for
field joins:    flag     # the request, if it is accepted, affiliates its sender
field implicit: flag     # the request began that affiliation
field received: instant  # when the request reached the server
