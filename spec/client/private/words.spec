# What a client remembers of the users with whom it has had a private call. The call
# itself is kept as a group's is, under the other user. An emergency and an alert outlast it.

role client
  var private-state(user): private-priority-state
  var private-call-state(user): private-call-state
  var private-alert-state(user): private-alert-state
  var alerting(user): flag          # the other user has an alert to this one
  var provisional(user): flag       # only a first-to-answer call that rings has said that there is an emergency
  timer ring-limit(user)

  fact between-two(session-type): flag  # private or first-to-answer
  fact first-user(presence): user
  fact sole-alias(presence): alias
  fact emergency-recipient: user    # the only user to whom the profile lets this one make an emergency call, if it names one
  fact alert-recipient: user
  fact key-verdict: verdict         # what became of the I_MESSAGE in the SDP that has come, which is opened before the table sees it
  fact keyed(sdp): sdp              # with the I_MESSAGE of a new PCK, if the device has made one for this event

  act show(indication, user, message)  # tell the user what a message said, and with whom that is
