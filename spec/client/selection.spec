# One user changes another's selected group.

role client
  var selected: group
  var selecting: message         # a request that waits for the affiliation that it needs
  timer selecting-limit

  fact selects-for(user): flag   # the profile's RemoteGroupSelectionURIList has the user
  fact only(user): presence      # a resource list of one


clause Select  video 9.2.4.2.1  ptt 10.1.4.2.1  at client   # asking to change another user's selected group
on event(other: user, target: group)
  1) if provisioned and not selects-for(other):
    a) by selects-for
    b) by selects-for
    ~then)
      a) decline(not-authorised)
      b) stop
  1A) if preconfigured-only(target):
    a) decline(preconfigured-group)
    b) stop
  2) let out = request message
    a) out.preferred-service = true
    b) out.accept-icsi = true
    c) if policy preferred-identity: out.preferred-identity = public-identity
    d)
      i)  out.request-uri = target
      ii) out.request-type = group-selection-change-request
    e) out.recipients = only(other)
  3) out.target = participating-psi
  4) send out to participating

procedure response
  1) let changed = in.selected-group-change-outcome is success
  2) if changed: indicate(selection-made, in)
  +failed) otherwise: indicate(selection-failed, in)
  +answer) respond 200


clause TakeSelection  video 9.2.4.2.2  ptt 10.1.4.2.2  at client   # a request to change the selected group
procedure
  +named) if in.calling-group-id is absent or in.calling-user-id is absent: reject 400 because "the request must name a group and its sender"
  +answer) respond 200
  +later) if selecting is present: perform TakeSelection.settle(false)
  1) if in.affiliation-required is true:
    a) selecting = in; start selecting-limit for 30 s
    b) perform WatchAffiliation
    c) by WatchAffiliation.notified
  +now) otherwise: perform TakeSelection.finish(in, true)

on expiry selecting-limit
  +late) perform TakeSelection.settle(false)

procedure settle(affiliated: flag)
  +finish) perform TakeSelection.finish(selecting, affiliated)
  +forget) selecting = absent; cancel selecting-limit; perform WatchAffiliation.forget

procedure finish(asking: message, affiliated: flag)
  2) if affiliated:
    a) selected = asking.calling-group-id
    b) by "step a), which cannot fail"
  3) let out = request message
    a) out.preferred-service = true
    b) out.accept-icsi = true
    c) if policy preferred-identity: out.preferred-identity = public-identity
    d) out.recipients = only(asking.calling-user-id)
    e)
      i) out.request-uri = asking.calling-group-id
      ii)
        A) out.response-type = group-selection-change-response
        B) if affiliated: out.selected-group-change-outcome = success
        C) otherwise: out.selected-group-change-outcome = fail
          I)  by WatchAffiliation.notified
          II) by "step 2)b)"
  4) if affiliated: indicate(selected, asking)
  +failed) otherwise: indicate(not-selected, asking)
  5) out.target = participating-psi
  6) send out to participating
