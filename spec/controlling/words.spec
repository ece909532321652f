# What the controlling function keeps for one group or one functional alias in
# one service, and the words that its clauses use.

role controlling
  var affiliation(user, client): flag
  var alert(user): message              # the outstanding alerts, each as its latest request
  var emergency: in-progress-emergency
  var emergency-started-by: user
  var emergency-ended-by: user
  var subscription(user): message       # the SUBSCRIBE with which another server began to watch the user's affiliations
  var remote-target(user): contact
  var notified(user): count             # the CSeq of its last NOTIFY
  var holder(user): flag                # the users who have the alias active
  var held-since(user): instant

  fact group: group                     # the group that the request names
  fact group-exists: flag
  fact sender: user                     # the request's calling user
  fact sending-device: client           # absent if another server's request names no client
  fact member(user): flag
  fact group-allows(group-right): flag
  fact preconfigured-only: flag
  fact user-allows(user, user-right): flag
  fact dedicated-group(user): group     # the only group that the user's profile lets it alert, if it names one
  fact organization(user): text
  fact own-psi: uri
  fact participating-psi(user): uri
  fact congested: flag
  fact ordered: flag                    # the request is an operator's, and came over no wire
  fact clients-in(presence): list client
  fact all-of(presence, user): flag     # each entry is in the user's tuple
  fact max-clients: count
  fact alias: alias                     # the alias that the request names
  fact alias-exists: flag
  fact alias-yields: flag               # it may be taken over
  fact alias-admits(user): flag
  fact max-holders: count

  query affiliated-members: list user   # each user with an affiliated device, once
  query devices-of(user): list client   # those that are affiliated
  query clients-of(user): count
  query entries-of(user): presence
  query new-target: contact             # the request's, with the old URI if it has no Contact
  query holders: count
  query longest-holder: user
