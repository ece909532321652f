# What the controlling function keeps about private calls. One entity has them all,
# since two users' emergency outlasts their call, whichever of them makes the next,
# and a first-to-answer call does not know its two users until it is answered.

enum leg-stage   # what a leg of a private call is waiting for
  none ringing idle reinviting

# What outlasts a call and a restart. Each is kept under a user and the other party.
role controlling
  var private-emergency(user, user): flag    # the user has made an emergency call to the other
  var private-alert(user, user): message     # the user's outstanding alert to the other
  var emergency-untold(user, user): flag     # the user may not know whether the two are in an emergency
  var alert-untold(user, user): flag         # nor whether the other has an alert
  var own-alert-untold(user, user): flag     # nor whether it has one itself
  var doubted(user, leg): user               # the other party, while what was said on the user's leg may not have arrived
  var alerts-doubted(user, leg): flag        # and it spoke of an alert
  timer private-recheck(user, leg)

role controlling
  volatile var party(leg): user
  volatile var has-leg(user, leg): flag
  volatile var stage(leg): leg-stage
  volatile var far(leg): leg                 # the caller's leg; for that, the leg that has accepted
  volatile var invited(leg, leg): flag       # under a caller's leg, the invitations that are outstanding
  volatile var rang(leg): flag               # the caller has had a provisional response
  volatile var contested(leg): flag          # the caller's leg is of a first-to-answer call that asked for an emergency
  volatile var call-session(leg): session
  volatile var call-offer(leg): sdp
  volatile var asking(leg): message          # the leg's INVITE or re-INVITE, while the other party is asked
  volatile var agreed(leg): priority         # the priority that both ends of the leg have agreed on, if they have
  volatile var overtaking(leg): flag         # what was said on it may be out of order with a notice or another leg
  volatile var scattered(leg): flag          # its user has other devices
  volatile timer private-call(leg)           # runs under the caller's leg
  volatile timer private-retry(leg)

  fact about-two-users: flag                 # the request is for this entity
  fact callees-in(presence): list user
  fact first-user(presence): user
  fact called-alias: alias                   # the one entry of the request's resource list
  fact with-key(sdp, sdp): sdp               # the first, with the key management attribute of the second
  fact max-emergencies: count
  fact known-user(user): flag                # the site has the user, or a route to it
  fact max-invitees: count
  fact length(presence): count
  fact private-limit: duration
  fact emergency-recipient(user): user       # the only user to whom the profile lets one make an emergency call, if it names one
  fact alert-recipient(user): user

  query invitees(leg): list leg
  query legs-of(user): list leg
  query emergencies-of(user): count
  query holders-besides(user): presence      # of an alias: as many as one call may ring, the longest-standing first
