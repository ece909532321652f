# What a client remembers, and the words that its clauses use.

enum indication   # something that a client tells its user
  alert alert-cancelled emergency emergency-cancelled imminent-peril imminent-peril-cancelled
  receipt own-alert preconfigured-group not-authorised
  invited ringing connected priority-changed ended partly-authorised partly-granted busy no-call nothing-to-change
  participants selected not-selected selection-made selection-failed regrouped regroup-removed in-emergency no-group join
  session-ready session-ended not-connected
  transmit-granted transmit-queued transmit-denied transmit-revoked transmit-ended broadcast-over received-by key-frame-wanted
  transmission transmission-ended reception reception-overridden reception-ended

role client
  var emergency: emergency-state
  var alert-state(group): alert-state   # kept for each group, since each group's alert is cancelled on its own
  var group-state(group): emergency-group-state
  var call-state(group): emergency-call-state
  var peril-state(group): peril-group-state
  var peril-call-state(group): peril-call-state
  var outstanding(group, user): flag    # the alerts that the client knows of, its own user's included
  var withdrawing(group): flag          # the user's last word on its own alert was a cancellation
  var standing-down: flag               # so was its last word in any group
  var last-request: message             # what the standard calls the sent request

  fact me: user
  fact my-client-id: client
  fact public-identity: uri
  fact participating-psi: uri
  fact new-name: text                   # no other event has it, here or at another client
  fact provisioned: flag                # the client holds its user profile and group documents
  fact user-allows(user-right): flag
  fact group-allows(group, group-right): flag
  fact dedicated-group: group           # the only group that the profile lets the user alert, if it names one
  fact fallback-group: group            # the group that the profile has the user alert while none is selected
  fact chat-group(group): flag
  fact preconfigured-only(group): flag

  act indicate(indication, message)     # tell the user what a message said
  act join(group)                       # have the device make a chat call, as its user would
  act decline(indication)               # tell the user why nothing was sent
