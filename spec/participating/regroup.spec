# The participating function passes on its user's requests about a regroup, and
# keeps a record of the regroups that the user is in.

role participating
  var regroup(group): message               # the notice of its creation
  volatile var call-regroup(leg): group     # the temporary group whose call a leg to a non-controlling function is part of

  fact max-regroups: count

  query regroups: count
  query constituent-of(group): group        # the constituent through which the user is in a temporary group, if the function knows of one


clause Regrouping  at participating   # tell one kind of request about a regroup from another
procedure
  1) if in.from is client and in.regroup-action is create: perform RequestRegroup
  2) otherwise if in.from is client: perform RequestRemoval
  3) otherwise if in.regroup-action is remove: perform TakeRemoval
  4) otherwise if not provisioned: reject 404 warning 141
  5) otherwise if regroup(in.regroup-uri) is absent and regroups >= max-regroups: reject 403 warning 102
  6) otherwise if in.groups-for-regroup is present: perform TakeGroupRegroup
  7) otherwise: perform TakeUserRegroup


clause RequestRegroup  video 21.2.2.2  ptt 16.2.2.2  at participating   # requesting a regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) if own-device is absent: reject 404 warning 141
  3) if not user-allows(regroup): reject 403 warning 160
  4) by owner-psi
  5) let out = Reissued(in)
    a) by Reissued
    b) out.target = owner-psi(in.regroup-uri)
    c) out.request-uri = in.regroup-uri; out.calling-user-id = served-user
    d) by Reissued
    e) by Reissued
  +alias) if activation(in.functional-alias-URI) is not activated: out.functional-alias-URI = absent
  6) send out to controlling

on 2xx to out
  ~accept) respond 200 with asserted-identity own-psi

on failure to out
  ~elsewhere)
    1) omit "the text leaves a second attempt to the deployment, and a regroup's ID is routed to one function"
    2) omit "the text leaves a second attempt to the deployment, and a regroup's ID is routed to one function"
    3) omit "the text leaves a second attempt to the deployment, and a regroup's ID is routed to one function"
  +silent) if reply.status is 408 or reply.status is 503: reject 504 because "the controlling function did not answer"
  1) by "step 3)"
  2) by "step 3)"
  3) reject reply


clause RequestRemoval  video 21.2.2.3  ptt 16.2.2.3  at participating   # removing a regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) if own-device is absent: reject 404 warning 141
  3) if not user-allows(regroup): reject 403 warning 161
  4) by owner-psi
  5) let out = Reissued(in)
    a) by Reissued
    b) out.target = owner-psi(in.regroup-uri)
    c) out.request-uri = in.regroup-uri; out.calling-user-id = served-user
    d) by Reissued
    e) by Reissued
  +alias) if activation(in.functional-alias-URI) is not activated: out.functional-alias-URI = absent
  6) send out to controlling

on 2xx to out
  1) let ok = response 200
  2) ok.warning = reply.warning
  3) ok.asserted-identity = own-psi
  4) respond ok

on failure to out
  +silent) if reply.status is 408 or reply.status is 503: reject 504 because "the controlling function did not answer"
  1) by "step 3)"
  2) by "step 3)"
  3) reject reply


# Of the info body, only what a client is to put there: an indicator would read as a notification.
clause Reissued  at participating   # a request with the bodies of another about a regroup
procedure(given: message) gives message
  1) let out = request message with accept-feature-tag given.accept-feature-tag, accept-icsi given.accept-icsi, asserted-identity own-psi
  2) out.calling-user-id = given.calling-user-id; out.client-id = given.client-id
  3) out.functional-alias-URI = given.functional-alias-URI; out.user-requested-priority = given.user-requested-priority
  4) out.regroup-action = given.regroup-action; out.regroup-uri = given.regroup-uri; out.preconfigured-group = given.preconfigured-group
  5) out.groups-for-regroup = given.groups-for-regroup; out.users-for-regroup = given.users-for-regroup; give out


clause TakeGroupRegroup  video 21.2.2.4  ptt 16.2.2.4  at participating   # notification of the creation of a group regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  +twice) let earlier = regroup(in.regroup-uri).calling-group-id
  +told) if earlier is present and earlier is not in.calling-group-id and in.only-client is absent: respond 200; stop
  2) by Fork
  3) let out = Reissued(in)
    a) by Reissued
    b) by Reissued
    c) by Fork
    d) by Reissued
    e) out.users-for-regroup = absent
    f) by Reissued
    g) perform Fork(out)
    h) by "the affiliation to the constituent group, through which calls and alerts go"
  4) regroup(in.regroup-uri) = in
    a) by regroup
    b) by regroup
    c) by regroup


clause TakeUserRegroup  video 21.3.2.4  ptt 16.3.2.4  at participating   # notification of the creation of a user regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) respond 200
  3) if regroup(in.regroup-uri) is absent: for device in binding: if not shadowed(device):
    a) let out = Reissued(in)
    b) by Reissued
    c) out.target = identity-of(device); out.device = device
    d) by Reissued
    e) by Reissued
    f) by Reissued
    g) deliver out to client
    h) by "step +affiliate)"
  4) regroup(in.regroup-uri) = in
    a) by regroup
    b) by regroup
    c) by regroup
  +affiliate) for device in binding: perform Enrol(device, in.regroup-uri)
  +nobody) if devices is 0: perform Publish(in.regroup-uri, absent)


clause Enrol  at participating   # a device is affiliated to a user regroup, which takes none of its N2
procedure(device: client, target: group)
  1) if not Affiliated(device, target): affiliation(device, target) = affiliating; perform Publish(target, listed-as(device, target))

# A constituent group tells a device of a group regroup when it affiliates.
procedure all(device: client)
  1) for target in regroup: if regroup(target).groups-for-regroup is absent:
    a) let out = Reissued(regroup(target)); out.target = identity-of(device); out.device = device; deliver out to client
    b) perform Enrol(device, target)


clause TakeRemoval  video 21.2.2.5  ptt 16.2.2.5  at participating   # notification of the removal of a regroup
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) let target = in.regroup-uri; if regroup(target) is absent: respond 200; stop
  3) let out = Reissued(in); regroup(target) = absent
    a) by Reissued
    b) by Reissued
    c) by Fork
    d) by Reissued
    e) out.users-for-regroup = absent; out.groups-for-regroup = absent
    f) by Reissued
    g) perform Fork(out)
    h) perform Watch.drop(target); for device, each in affiliation: if each is target: perform HangUp(device, each); perform RollBack(device, each)


clause Home  at participating   # the group whose function a request is for: of a temporary group, the constituent that it names
procedure(sent: message) gives group
  1) if sent.associated-group-id is present: give sent.associated-group-id
  2) give sent.request-uri as group

procedure origin gives group
  1) if in.associated-group-id is present: give in.associated-group-id
  2) give in.calling-group-id


clause Doubled  at participating   # whether an invitation is to a call that the user is in through another constituent
procedure gives flag
  1) for each in call-regroup: if call-regroup(each) is in.calling-group-id and call-group(each) is not in.associated-group-id: give true
  2) give false


clause Rename  at participating   # a client knows a temporary group's call by that group's name
procedure(out: message, onward: leg)
  1) if call-regroup(onward) is present: out.calling-group-id = call-regroup(onward); if out.entity is present: out.entity = call-regroup(onward)
