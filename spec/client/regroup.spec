# A client makes and removes regroups, and hears of those that it is part of.

role client
  var regroup(group): message          # the notice that made it
  var regrouped-into(group): group

  fact groups-in(roster): list group
  fact member-of(group): flag          # as far as the client's group documents say
  fact constituents(group): list group # of a temporary group, by the same
  fact temporary-group(group): group   # of a constituent, by the same


# The wish has regroup-uri, preconfigured-group and groups-for-regroup. It may
# have functional-alias-URI and user-requested-priority.
clause RegroupGroups  video 21.2.1.1  ptt 16.2.1.1  at client   # requesting a group regroup
on event(wish: message)
  1) let out = request message with accept-feature-tag true
  2) out.accept-icsi = true
  3) out.target = participating-psi
  4) if policy preferred-identity: out.preferred-identity = public-identity
  5) out.preferred-service = true
  6)
    a) out.client-id = my-client-id
    b) out.functional-alias-URI = wish.functional-alias-URI
    c) out.user-requested-priority = wish.user-requested-priority
  7)
    a) out.regroup-action = create
    b) out.regroup-uri = wish.regroup-uri
    c) out.preconfigured-group = wish.preconfigured-group
    d) out.groups-for-regroup = wish.groups-for-regroup
  8) send out to participating
  ~accepted)
    1) by "the device, which returns the answer"
  ~refused)
    1) by "the device, which returns the answer"


# The wish has users-for-regroup in place of the groups.
clause RegroupUsers  video 21.3.1.1  ptt 16.3.1.1  at client   # requesting a user regroup
on event(wish: message)
  1) let out = request message with accept-feature-tag true
  2) out.accept-icsi = true
  3) out.target = participating-psi
  4) if policy preferred-identity: out.preferred-identity = public-identity
  5) out.preferred-service = true
  6)
    a) out.client-id = my-client-id
    b) out.functional-alias-URI = wish.functional-alias-URI
    c) out.user-requested-priority = wish.user-requested-priority
  7)
    a) out.regroup-uri = wish.regroup-uri
    b) out.preconfigured-group = wish.preconfigured-group
    c) out.regroup-action = create
    d) out.users-for-regroup = wish.users-for-regroup
  8) send out to participating
  ~accepted)
    1) by "the device, which returns the answer"
  ~refused)
    1) by "the device, which returns the answer"


clause RemoveRegroup  video 21.2.1.2  ptt 16.2.1.2  at client   # removing a regroup
on event(target: group, acting-as: alias)
  1) [ptt] if group-state(target) is in-progress:
    a) decline(in-emergency); stop
  1) [ptt 2)] let out = request message
  2) [ptt 3)] out.accept-feature-tag = true
  3) [ptt 4)] out.accept-icsi = true
  4) [ptt 5)] out.target = participating-psi
  5) [ptt 6)] if policy preferred-identity: out.preferred-identity = public-identity
  6) [ptt 7)] out.preferred-service = true
  7) [ptt 8)]
    a) out.client-id = my-client-id
    b) out.functional-alias-URI = acting-as
  8) [ptt 9)]
    a) out.regroup-uri = target
    b) out.regroup-action = remove
  9) [ptt 10)] send out to participating
  ~accepted)
    1) by "the device, which returns the answer"
  ~refused)
    1) by "the device, which returns the answer"


clause Regrouped  video 21.2.1.3  ptt 16.2.1.3  at client   # a notification that a regroup has been made
procedure(target: group)
  +new) let new = regroup(target) is absent
  1) if new: indicate(regrouped, in)
  2) respond 200
  3) perform Ungrouped.forget(target)
    a) regroup(target) = in
    b) by "step a)"
    c) for each in groups-in(in.groups-for-regroup): regrouped-into(each) = target
  4) by "the server, which affiliates the client"
  5) by "MakeCall, which calls the regroup in place of a constituent"
  # A user who answers each call by hand has not asked to be put in one.
  6) if new and chat-group(in.preconfigured-group) and takes-calls and not answers-manually: join(target)


clause Ungrouped  video 21.2.1.4  ptt 16.2.1.4  at client   # a notification that a regroup has been removed
procedure(target: group)
  1) indicate(regroup-removed, in)
  2) respond 200
  3) perform Ungrouped.end(target)

# What a constituent keeps of all this, it tells again under its own name.
procedure end(target: group)
  +regroup) perform Ungrouped.forget(target); regroup(target) = absent
  +alerts) alert-state(target) = no-alert; withdrawing(target) = false
  +others) for each, raiser in outstanding: if each is target: outstanding(each, raiser) = false
  +emergency) group-state(target) = no-emergency; call-state(target) = capable
  +peril) peril-state(target) = no-imminent-peril; peril-call-state(target) = capable
  +asked) asked(target) = absent
  +selected) if selected is target: selected = absent

procedure forget(target: group)
  +groups) for each in regrouped-into: if regrouped-into(each) is target: regrouped-into(each) = absent

# The client may have missed the notification. A constituent says 119 of a regroup that is
# gone, but also to a user without the right: then it answers the next call with the notice.
procedure refused(target: group, why: warning)
  +gone) if regroup(target) is present and (why is 113 or why is 142 or why is 163): perform Ungrouped.end(target)
  +perhaps) if why is 119: perform Ungrouped.forget(target)

procedure bypassed(called: group)
  +overtaken) if regrouped-into(called) is present: stop
  +gone) for whole in regroup: for each in groups-in(regroup(whole).groups-for-regroup): if each is called: perform Ungrouped.end(whole)


clause Above  at client   # the group regroup or the temporary group that a group is a constituent of, if any
procedure(named: group) gives group
  1) if regrouped-into(named) is present: give regrouped-into(named)
  2) give temporary-group(named)


# A client with no group documents cannot tell which are its own, so its user had better call one of them.
clause Constituent  at client   # the group through which the user calls the target, if that is made of groups
procedure(target: group, wish: message) gives group
  1) let named = wish.request-uri as group; let grave = wish.priority is emergency or emergency is set
  # The server compares a dedicated group with this one.
  2) if provisioned:
    a) if wish.priority is imminent-peril and not grave and Above(peril-group) is target: give peril-group
    b) if (grave or named is target) and Above(emergency-group) is target: give emergency-group
  3) if named is not target: give named
  4) for each in groups-in(regroup(target).groups-for-regroup): if member-of(each): give each
  5) for each in constituents(target): if member-of(each): give each
  6) give absent
