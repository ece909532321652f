# The life of a regroup, at the function that its ID is routed to. Its group
# document is the preconfigured group's, with the users or the groups that it lists.
#
# The text sends one MESSAGE to each server, and stores the regroup when they have
# answered. Here each group and each user gets its own, through the outbox, and the
# regroup is stored with them: a crash then leaves none of them in a regroup that
# does not exist.

role controlling
  var regroup: message              # the request that created it
  var awaiting(uri): flag           # the groups or users whose answers decide whether it stays
  volatile var forming: message     # that request, until it is answered
  timer formation                   # runs until the answers have decided
  timer removed                     # runs while a call to a former regroup is told what became of it

  fact constituents: list group     # of a temporary group or a group regroup
  fact groups-in(roster): list group
  fact users-in(roster): list user
  fact template(group): flag        # the site has the group, and a regroup can take its configuration
  fact provisioned(group): flag     # the site has a group, a user or an alias with the ID
  fact room-for-regroup: flag
  fact controlling-psi(group): uri

  query undecided: flag             # an answer is awaited


clause Regrouping  at controlling   # tell apart the requests about a regroup, and those of another controlling function
procedure
  +shared) perform Share.begin
  1) if in.from is participating:
    a) if in.regroup-action is remove: perform RemoveRegroup
    b) otherwise if in.groups-for-regroup is present and in.users-for-regroup is absent: perform CreateGroupRegroup
    c) otherwise if in.users-for-regroup is present and in.groups-for-regroup is absent: perform CreateUserRegroup
    d) otherwise: reject 400 because "a regroup lists either groups or users"
  2) otherwise if in.regroup-action is create: perform JoinRegroup
  3) otherwise if in.regroup-action is remove: perform LeaveRegroup
  4) otherwise if in.subject is conference and in.method is subscribe: perform Observe(subscribing-group)
  5) otherwise if in.subject is conference and in.method is notify: perform Feed.notified(in.calling-group-id)
  6) otherwise if constituents is present:
    a) if in.leg is present: perform Convene
    b) otherwise: perform Pool
  7) otherwise if in.leg is present: perform Uplink
  8) otherwise: perform Adopt


clause CreateGroupRegroup  video 21.2.3.1  ptt 16.2.3.1  at controlling   # a request to create a group regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) if not template(in.preconfigured-group) or not room-for-regroup:
    a) let refusal = response 480
    b) reject refusal
  3) if provisioned(in.regroup-uri) or regroup is present or forming is present: reject 403 warning 165
  4) for constituent in groups-in(in.groups-for-regroup):
    a) by controlling-psi
    b) let out = RegroupNotice(in)
    c) by RegroupNotice
    d) out.target = controlling-psi(constituent); out.request-uri = constituent
    e) by RegroupNotice
    f) by RegroupNotice
    g) by RegroupNotice
    h) awaiting(constituent) = true; deliver out to controlling
  5) perform Formation; hold forming

on 2xx to out
  +others) awaiting(out.request-uri) = false; if undecided: stop
  6)
    a) perform Formation.end(response 200)
    b) by Formation
    c) by Formation
    d) by Formation

# One refusal settles the matter, so the other answers are not waited for.
on failure to out
  7) if awaiting(out.request-uri):
    a) perform Formation.end(response 480 with warning reply.warning)
    b) perform Dissolve(request message)
      i)   by Dissolve
      ii)  by Dissolve
      iii) by Dissolve
      iv)  by Dissolve


clause CreateUserRegroup  video 21.3.3.1  ptt 16.3.3.1  at controlling   # a request to create a user regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) if not template(in.preconfigured-group) or not room-for-regroup: reject 480
  3) if provisioned(in.regroup-uri) or regroup is present or forming is present: reject 403 warning 165
  4) let users = users-in(in.users-for-regroup)
  5) for user in users:
    a) let out = RegroupNotice(in)
    b) by RegroupNotice
    c) out.target = participating-psi(user); out.request-uri = user
    d) by RegroupNotice
    e) by RegroupNotice
    f) by RegroupNotice
    g) by RegroupNotice
    h) awaiting(user) = true; deliver out to participating
    # Our own participating function then names the user's clients. Another maker's does not.
    +affiliated) affiliation(user, absent) = true
  +wait) perform Formation; hold forming

on 2xx to out
  6) if awaiting(out.request-uri):
    a) perform Formation.end(response 200)
    b) by Formation
    c) by Formation
    d) by Formation

on failure to out
  +unreached) affiliation(out.request-uri as user, absent) = false
  +late) if not awaiting(out.request-uri): stop
  +others) awaiting(out.request-uri) = false; if undecided: stop
  7) perform Dissolve(request message)


clause Formation  at controlling   # a new regroup waits for answers, but not for as long as its sender's transaction lasts
procedure
  1) regroup = in; cancel removed; start formation for 10 s

procedure end(outcome: message)
  1) cancel formation; for each in awaiting: awaiting(each) = false
  2) if forming is present: answer forming with outcome

on expiry formation
  1) perform Dissolve(request message)


clause RegroupNotice  at controlling   # a request with the bodies of another about a regroup
procedure(given: message) gives message
  1) let out = request message with accept-feature-tag given.accept-feature-tag, accept-icsi given.accept-icsi, asserted-identity own-psi
  2) copy info from given to out; out.calling-group-id = given.regroup-uri
  3) out.regroup-action = given.regroup-action; out.regroup-uri = given.regroup-uri; out.preconfigured-group = given.preconfigured-group
  4) out.groups-for-regroup = given.groups-for-regroup; out.users-for-regroup = given.users-for-regroup; give out


clause RemoveRegroup  video 21.2.3.2  ptt 16.2.3.2  at controlling   # a request to remove a regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) [ptt] if regroup is present and emergency is in-progress:
    a) reject 403 warning 169
  2) [ptt 3)] if regroup is absent: reject 403 warning 163
  3) [ptt 4)] respond 200; perform Dissolve(in)
  4) [ptt 5)] by Dissolve
  5) [ptt 6)] by Dissolve


# Clause 6.3.1 knows a removal by its preconfigured group too, so it has one whatever was asked.
clause Removal  at controlling   # the request that says that this regroup has ended
procedure(asked: message) gives message
  1) let out = request message with accept-feature-tag true, accept-icsi true, asserted-identity own-psi; copy info from asked to out
  2) out.regroup-action = remove; out.regroup-uri = group; out.preconfigured-group = regroup.preconfigured-group; out.calling-group-id = group; give out


clause Dissolve  video 21.2.3.3  ptt 16.2.3.3  at controlling   # the decision to remove a regroup
procedure(asked: message)
  +waiting) perform Formation.end(response 480)
  1)
    a) for constituent in constituents:
      i)   by controlling-psi
      ii)  let note = Removal(asked)
      iii) note.target = controlling-psi(constituent); note.request-uri = constituent
      iv)  by Removal
      v)   deliver note to controlling
  2) for user in users-in(regroup.users-for-regroup):
    a) let note = Removal(asked)
    b) note.target = participating-psi(user); note.request-uri = user
    c)
      i)   by Removal
      ii)  by Removal
      iii) note.users-for-regroup = roster-of(user)
    d) deliver note to participating
  +forget) regroup = absent; start removed for 600 s; perform Dissolve.forget

procedure forget
  +members) for user, device in affiliation: affiliation(user, device) = false
  +watchers) for user in subscription: perform Subscribe.end(user)
  +call) perform Release
  +alerts) for user in alert: alert(user) = absent
  +level) perform Emergency.end(absent); perform Peril.end; peril-changed-by = absent; pooling = false


clause RestoreRegroup  at controlling   # at start-up and on a reload, regroups and temporary groups are brought into line with the site
procedure
  1) if regroup is present and (provisioned(group) or not template(regroup.preconfigured-group)): perform Dissolve(request message)
  2) if pooling and constituents is absent: perform Dissolve.forget
  3) for each in branch: if not constituent(each): perform Convene.dismiss(each); perform Convene.review(each)
  # A temporary group may have gained a constituent.
  4) for each in constituents: perform Pool.catch-up(each)
  5) if regrouped is present and not group-exists: perform Disband(regrouped)
  6) if shared-with is present and shared-with is not regrouped-into: perform Part
  7) perform Share(absent)
