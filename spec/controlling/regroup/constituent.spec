# A constituent group. Its own entity is the non-controlling function: it goes on
# serving its members, and speaks to them in the name of the temporary group.

role controlling
  var regrouped: message            # the notice that made it part of a group regroup
  var told(user): flag              # the members who have been sent that notice

  fact roster-of(user): roster
  fact named-directly: flag         # a user's MESSAGE is being handled that names this group, not the temporary one

  query regrouped-into: group       # the group regroup, or else the site's temporary group, if there is one


clause JoinRegroup  video 21.2.4.1  ptt 16.2.4.1  at controlling   # notification of the creation of a group regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  +exists) if not group-exists: reject 404 warning 113
  +template) if preconfigured-only: reject 403 warning 167
  # The outbox delivers at least once.
  +again) if regrouped.regroup-uri is in.regroup-uri: respond 200; stop
  2)
    a) if regrouped-into is present or regroup is present or constituents is present:
      i)  reject 403 warning 148
      ii) by "reject, which ends the handling"
  3) regrouped = in
    a) by regrouped
    b) by regrouped
    c) by regrouped
    d) by regrouped
  4) respond 200
  5) let members = affiliated-members
  6) by "the participating function, which passes on the first notice of a user in two constituents"
  7) for member in members: perform Acquaint(member, absent)
    a) by Acquaint
    b) by Acquaint
    c) by Acquaint
    d) by Acquaint
    e) by Acquaint
    f) by Acquaint
    g) by Acquaint
    h) by Acquaint


clause Acquaint  video 21.2.4.3  ptt 16.2.4.3  at controlling   # notification of an additional member, or of one of its devices
procedure(member: user, device: client)
  +none) if regrouped is absent: stop
  1) let listed = roster-of(member)
  2) let out = RegroupNotice(regrouped); out.calling-group-id = group; out.only-client = device
  3) by RegroupNotice
  4) out.target = participating-psi(member); out.request-uri = member
  5) by RegroupNotice
  6) by RegroupNotice
  7) out.users-for-regroup = listed
  8) by RegroupNotice
  9) told(member) = true; deliver out to participating


clause LeaveRegroup  video 21.2.4.2  ptt 16.2.4.2  at controlling   # notification of the removal of a group regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) respond 200
  3) if regrouped.regroup-uri is in.regroup-uri: perform Disband(in); perform Part
  4) by Disband


# A member who has left the group since has a record of the regroup too.
clause Disband  at controlling   # tell all who were told of a regroup that it has ended
procedure(given: message)
  1) for member in told:
    a) let out = RegroupNotice(given); out.regroup-action = remove; out.calling-group-id = regrouped.request-uri as group
    b) out.target = participating-psi(member); out.request-uri = member; out.users-for-regroup = roster-of(member)
    c) told(member) = false; deliver out to participating
  2) regrouped = absent


clause Name  at controlling   # say which group a request to a member is from
procedure(out: message)
  1) out.calling-group-id = group
  2) if regrouped-into is present: out.calling-group-id = regrouped-into; out.associated-group-id = group


clause Astray  at controlling   # whether a request that came by its associated group is for one that this group is no part of
procedure gives flag
  1) give in.associated-group-id is present and in.request-uri is not group and in.request-uri is not regrouped-into
