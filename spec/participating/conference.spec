# A client's subscription to the participants of its call. As with the call itself,
# the function has one dialog with the client and another with the controlling
# function. A leg has one subscription, which ends with it.

role participating
  volatile var audience(leg): message      # the client's SUBSCRIBE
  volatile var audience-at(leg): contact
  volatile var rosters(leg): count         # the CSeq of the last NOTIFY to the client
  volatile var source(leg): message        # the 2xx that made the latest dialog with the controlling function
  volatile var sourced(leg): flag          # that dialog is this subscription's
  volatile var asked(leg): count           # the CSeq of the last SUBSCRIBE in it

  query leg-of(client, group): leg         # the one on which a device is in a group's call
  query audience-leg(dialog): leg          # the one that has a subscription with the client
  query audience-target(leg): contact      # the request's, with the old URI if it has no Contact


clause FollowCall  video 9.2.3.3  ptt 10.1.3.3  at participating   # a subscription to the conference event package
procedure
  ~upon)
    1) by "the SIP decoder"
    2) by "the SIP decoder"
    3) by "step 2)"
  1) let onward = leg-of(own-device, in.request-uri as group)
  +dialog) if in.in-dialog: onward = audience-leg(in.dialog); if not sourced(onward): reject 481
  2) if onward is absent: reject 404 warning 137
  +replace) if not in.in-dialog: perform Roster.end(onward); audience(onward) = in
  +target) audience-at(onward) = audience-target(onward); asked(onward) = asked(onward) + 1
  3) let out = request subscribe with subject conference, expires in.expires, asserted-identity own-psi, asserted-service true, sequence asked(onward)
  4) out.target = owner-psi(call-group(onward)); out.session = in.session; out.request-uri = call-group(onward)
  5) out.calling-user-id = served-user
  6) out.dialog = in.dialog
  +again) if in.in-dialog: out.in-dialog = true; out.dialog = source(onward).dialog; out.contact = source(onward).contact; out.route-set = source(onward).route-set
  7) send out to controlling

on 2xx to out
  +made) let onward = audience-leg(in.dialog); if onward is present and not in.in-dialog: source(onward) = reply; sourced(onward) = true
  1) let ok = response 200 with expires reply.expires, dialog in.dialog
  2) ok.session = in.session
  3) respond ok

on failure to out
  +forget) if reply.status is 481 or not in.in-dialog: perform Roster.drop(audience-leg(in.dialog))
  +silent) if reply.status is 408 or reply.status is 503: reject 504 because "the controlling function did not answer"
  +forward) respond reply

# The first NOTIFY may overtake the 2xx that names its dialog. Then it is known by not being of the dialog before.
procedure notified
  +leg) let onward = in.leg
  +find) for each in audience: if call-group(each) is in.calling-group-id:
    +same) let same = source(each).dialog is in.dialog
    +ours) if (same and sourced(each)) or not (same or sourced(each)): onward = each
  +unknown) if onward is absent: reject 481
  1) by Roster
  2) let passed = request notify with expires in.expires, entity in.entity, presence in.presence, user-count in.user-count
  3) perform Roster(onward, passed)
  +last) if in.expires is absent: perform Roster.drop(onward)
  ~response)
    1) let ok = response 200
    2) by "the SIP edge, whose Contact is the one that the dialog has"
    3) respond ok


clause Roster  at participating   # address and send a NOTIFY that tells a client who is in its call
procedure(onward: leg, out: message)
  1) rosters(onward) = rosters(onward) + 1; out.sequence = rosters(onward); out.subject = conference; out.calling-group-id = call-group(onward)
  2) out.target = audience(onward).asserted-identity; out.asserted-identity = own-psi
  3) out.dialog = audience(onward).dialog; out.route-set = audience(onward).route-set; out.contact = audience-at(onward); out.csk = audience(onward).csk
  4) perform Rename(out, onward); send out to client

on 2xx to out
  1) by "the SIP edge"

# One that a later request has overtaken is rightly refused.
on failure to out
  1) let onward = audience-leg(out.dialog); if out.sequence is rosters(onward): perform Roster.drop(onward)

procedure end(onward: leg)
  1) if audience(onward) is present: let last = request notify; perform Roster(onward, last); perform Roster.drop(onward)

procedure drop(onward: leg)
  1) audience(onward) = absent; audience-at(onward) = absent; rosters(onward) = 0; sourced(onward) = false; asked(onward) = 0
