# A trial of the notation on the hardest call procedures of TS 24.281. A test
# lays these files over spec/ and adds their methods to its enum; the server
# runs none of them. 9.2.1.4.2 and 10.2.2.4 have the labels of the change
# requests, and the clauses that they refer to have those of Release 18.

field trial-session:  uri            # the session identity, in Contact
field trial-sdp:      text
field trial-priority: trial-priority # Resource-Priority
field unconfirmed:    flag           # P-Answer-State
field reliable:       flag           # Require: 100rel
field private:        flag           # the session type
field callee:         user           # the first entry of the resource list
field callees:        count

policy buffer-media    on   # a call may start before any member has confirmed
policy make-room       off  # a full call drops a participant for a more important one
policy abandon-early   off  # a required member's refusal ends the call at once

enum trial-priority   # the priority that a request asks for
  unstated normal peril urgent

enum trial-leg   # how far a member has come into the call
  outside invited joined refused

machine trial-emergency  G.2  video IPEG   # whether the group is in an emergency
  states off on
  off -> on   on request
  on  -> off  on expiry

machine trial-peril  G.6  video IPIG   # whether the group is in imminent peril
  states off on
  off -> on  on request

role groupcall
  var caller: message                 # the INVITE that began the call, until it is answered
  var session: uri
  var leg(user): trial-leg
  var accepted: count
  var overdue: flag                   # TNG1 has expired
  var emergency: trial-emergency
  var imminent-peril: trial-peril
  var in-emergency(user): flag
  var in-peril(user): flag
  var alerted(user): flag
  var implicitly-affiliated(user): flag
  timer tng1
  timer tng2
  timer tng3

  fact group: group
  fact own-psi: uri
  fact participating-psi: uri
  fact congested: flag
  fact preconfigured-only: flag
  fact member(user): flag
  fact user-allows(user, user-right): flag
  fact may-start(user): flag
  fact may-join(user): flag
  fact required(user): flag
  fact minimum-to-start: count
  fact max-participants: count
  fact proceed-when-overdue: flag
  fact setup-limit: duration
  fact emergency-limit: duration
  fact call-limit: duration
  fact new-session: uri
  fact acceptable(text): flag         # of an SDP offer
  fact sdp-offer(text): text
  fact sdp-answer(text): text

  query affiliated(user): flag
  query affiliated-members: list user
  query outranked-by(user): user      # the participant who would give way, if any

  act connect(user)                   # to the media plane
  act disconnect(user)

role privatecall
  var session: uri
  var peer(user): contact
  var began-emergency(user, user): flag
  var in-emergency(user, user): flag
  var ringing: flag
  timer call-timer(user, user)

  fact own-psi: uri
  fact participating-psi: uri
  fact user-allows(user, user-right): flag
  fact organization(user): text
  fact call-limit(user): duration
  fact new-session: uri
  fact acceptable(text): flag
  fact sdp-offer(text): text
  fact sdp-answer(text): text

  act connect(user)
