# What a message can carry, and the types that the table works with.

type uri      text   URI
type user     text   UserID  within uri
type group    text   GroupID within uri
type alias    text   Alias   within uri
type client   text   ClientID
type dialog   text   Dialog
type presence text   Presence
type roster   text   Roster
type leg      text   Leg
type session  text   Session
type sdp      text   SDP
type location text   Location
type contact  record Contact

enum role   # one of the three parts that a procedure plays
  client participating controlling

enum method   # the method of a SIP request, or the mark of a control packet
  message register publish subscribe notify invite bye info update control refer cancel

enum subject   # what a PUBLISH, a SUBSCRIBE or a NOTIFY is about
  none settings affiliation aliases conference

enum verdict   # what became of a request's access token, which is verified before the table sees the request
  none valid invalid

enum session-type   # the kind of call that an INVITE asks for
  none prearranged chat private first-to-answer

enum priority   # what a Resource-Priority header field stands for in the site
  unstated normal imminent-peril emergency

enum answer-mode   # whether a client answers a call by itself (RFC 5373)
  unstated auto manual

enum request-type   # what a MESSAGE that is no alert asks of a client
  none group-selection-change-request

enum response-type   # what a MESSAGE that is no alert answers
  none group-selection-change-response

enum outcome   # whether a client has done what another asked
  unstated success fail

enum session-use   # how a pre-established session stands (TS 24.380 9.2.2.1 and 9.3.2.1), with the waits that SIP adds
  none opening free in-use releasing ringing replacing

enum regroup-action   # what a regroup body asks for
  none create remove

enum floor-state   # how the floor of a constituent's call stands as it is merged; none means idle
  none floor-idle floor-taken

enum term   # a parameter of the control stream in a description (TS 24.581 and TS 24.380 clause 14)
  mc-queueing mc-priority mc-reception-priority mc-granted mc-implicit-request mc-no-floor-ctrl mc-audio-ssrc mc-video-ssrc

# The info body (annex F.1), in the schema's order.
element session-type:            session-type
element request-uri:             uri       prefixed wrapped
element calling-user-id:         user      prefixed wrapped
element called-party-id:         uri       prefixed wrapped
element calling-group-id:        group     prefixed wrapped
element required:                indicator wrapped
element emergency-ind:           indicator wrapped
element alert-ind:               indicator wrapped
element imminentperil-ind:       indicator wrapped
element broadcast-ind:           indicator
element mc-org:                  text
element floor-state:             floor-state [ptt]
element associated-group-id:     group
element originated-by:           user      wrapped
element client-id:               client    prefixed wrapped
element alert-ind-rcvd:          indicator wrapped
element multiple-devices-ind:    indicator wrapped extension
element release-reason:          text          extension
element request-type:            request-type  extension
element response-type:           response-type extension
element selected-group-change-outcome: outcome extension
element affiliation-required:    indicator extension
element functional-alias-URI:    alias     wrapped extension
element user-requested-priority: count     extension
element call-to-functional-alias-ind: indicator extension
element called-functional-alias-URI:  alias wrapped extension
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
field recipients:         presence  # the users in a resource list (RFC 5366)
field contact:            contact   # where the device is; in a MESSAGE, only its flow
field all-devices:        flag      # a REGISTER has "Contact: *"
field offers-service:     flag      # its Contact has this service's feature tag or ICSI
field offers-other:       flag      # its Contact has the other service's
field call-id:            text      # of a REGISTER; a device that restarts takes a new one
field expires:            duration  # how long a binding, a publication or a subscription is to last; none ends it

# Signing on.
field token:        verdict
field token-user:   user     # the ID in a valid token
field through-core: flag     # an IMS core passed the request on, and reaches the device by its public user identity

# Publications (RFC 3903) and subscriptions (RFC 6665).
field subject:     subject
field take-over:   flag      # the PIDF body asks to take aliases over; in a refusal, that would succeed
field e-tag:       text      # SIP-ETag; in a request, an unused one for its response
field if-match:    text      # SIP-If-Match
field entity:      uri       # whom the PIDF or conference body is about; absent if there is no such body
field presence:    presence  # what that body lists
field user-count:  count     # the participants in a call, who may be more than are listed
field p-id:        text      # its p-id or p-id-fa
field only-client: client    # the one client that a subscription's filter asks about, or that a MESSAGE between the functions is for, or from
field dialog:      dialog
field in-dialog:   flag      # the request has a To tag
field route-set:   text      # the Record-Route of the SUBSCRIBE that began the dialog
field sequence:    count     # the CSeq of a NOTIFY, or of a function's SUBSCRIBE

# Calls. The dialog layer makes ACK, PRACK and CANCEL, and keeps the session timers.
field leg:              leg          # the dialog of a call that a request begins or belongs to
field session:          session      # the session identity: in Contact, or in the Request-URI of a request for a call that goes on
field focus:            flag         # Contact has isfocus
field sdp:              sdp
field priority:         priority     # Resource-Priority
field answer-mode:      answer-mode  # Answer-Mode; in a PUBLISH of settings, the device's own
field priv-answer-mode: answer-mode  # Priv-Answer-Mode
field unconfirmed:      flag         # P-Answer-State is "Unconfirmed"
field reliable:         flag         # an INVITE supports 100rel, or a provisional response requires it

# Pre-established sessions. A REFER is a request on the leg that its Target-Dialog names, and has the fields of the INVITE that it asks for.
field pre-established: flag     # a client's INVITE, or the 200 for it, sets a session up; never on the wire
field leaves:          session  # the call that a REFER with method=BYE ends
field replaces:        leg      # the session that an INVITE takes the place of (RFC 3891)

# The regroup body (TS 24.281 annex F.6, TS 24.379 annex F.7).
field regroup-action:      regroup-action
field regroup-uri:         group
field preconfigured-group: group
field groups-for-regroup:  roster
field users-for-regroup:   roster

# The rest of a response.
field status:      status
field warning:     warning
field follow-up:   warning   # a second Warning header field, for the code that announces an INFO
field cause:       text      # words for a Warning header, where the standard has no code
field retry-after: duration
field min-expires: duration

# Known to one hop, and never on the wire.
field from:     role     # who sent the request
field device:   client   # the one device that sent it, or that it is for
field host:     user     # in a private call, the caller, whose controlling function it is for
field joins:    flag     # the request, if it is accepted, affiliates its sender
field implicit: flag     # the request began that affiliation
field received: instant  # when the request reached the server
