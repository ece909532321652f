# Either party raises or cancels the emergency of a private call. The function
# decides at once, and answers when the other party has answered, whatever it says.

clause UpgradePrivate  video 10.2.2.4.3  ptt 11.1.1.4.3  at controlling   # a re-INVITE for an upgrade to an emergency private call
procedure
  ~terms)
    1) by "the message's fields"
    2) by "the message's fields"
  +other) let other = party(far(in.leg))
  1) if not PrivateMediaFits: reject 488
  2) perform Validate.private(other)
  3) if not MayStartEmergency.private(other):
    a) let refusal = NoEmergency
    b) reject refusal
  4) by "step 3), which leaves only an authorised request"
  5) perform RaisePrivate(in, other)
    a) by RaisePrivate
    b) by RaisePrivate
  +hold) hold asking(in.leg)
  6) if Free(far(in.leg)): let news = PrivateUpgrade(other); perform Relay(far(in.leg), news)
  +busy) otherwise: perform Grant(in.leg, absent, absent)
  +calls) perform Align.pair(sender, other)
  ~answered)
    1) by Grant
    2) by Grant
    3) by Grant
    4) by Attend
    5) by Grant


clause CancelPrivate  video 10.2.2.4.4  ptt 11.1.1.4.4  at controlling   # a re-INVITE that cancels the emergency of a private call
procedure
  ~terms)
    1) by "the message's fields"
    2) by "the message's fields"
  +other) let other = party(far(in.leg))
  1) if not PrivateMediaFits: reject 488
  2) perform Validate.private(other)
  3) if not MayEndEmergency.private:
    a) let refusal = response 403
    b) refusal.emergency-ind = true
    c) if in.alert-ind is false and not MayCancelAlert: refusal.alert-ind = true
    +alert) [fix refusal-claims-emergency] if refusal.alert-ind is true and private-alert(sender, other) is absent: own-alert-untold(sender, other) = true
    d) [text refusal-claims-emergency] reject refusal
    d) [fix refusal-claims-emergency]  respond refusal; agreed(in.leg) = emergency; perform Align(in.leg); stop
  4) if in.priority is emergency: reject 403
  5)
    a) private-emergency(sender, other) = false; private-emergency(other, sender) = false
    +untold) emergency-untold(sender, other) = true; emergency-untold(other, sender) = true
    b) if in.alert-ind is false and MayCancelAlert:
      i)  if in.originated-by is other: perform Withdraw(other, sender)
      ii) otherwise if in.originated-by is absent or in.originated-by is sender: perform Withdraw(sender, other)
  +hold) hold asking(in.leg)
  6) if Free(far(in.leg)): let news = PrivateCancellation(other); perform Relay(far(in.leg), news)
  +busy) otherwise: perform Grant(in.leg, absent, absent)
  +calls) perform Align.pair(sender, other)
  ~answered)
    1) by Grant
    2) by Grant
    3) by Grant
    4) by Attend
    5) by Grant


clause ModifyPrivate  at controlling   # a re-INVITE with no emergency indication changes nothing for the other party
procedure
  1) if not PrivateMediaFits: reject 488
  2) perform Validate.private(party(far(in.leg)))
  3) if in.priority is emergency and not InEmergency(sender, party(far(in.leg))): reject 403
  4) let answered = Terms(sdp-answer(call-offer(in.leg), in.sdp), in); respond 200 with sdp answered, asserted-identity own-psi, session call-session(in.leg), focus true


clause PrivateMediaFits  at controlling   # whether a later offer has the codecs of the call
procedure gives flag
  1) give compatible(call-offer(in.leg), in.sdp)


clause PrivateUpgrade  video 10.2.2.4.5  ptt 11.1.1.4.5  at controlling   # the re-INVITE of an upgrade
procedure(other: user) gives message
  1) let news = request invite
  2) news.calling-user-id = sender; news.functional-alias-URI = in.functional-alias-URI; news.user-requested-priority = in.user-requested-priority
  3)
    a) news.emergency-ind = true
    b) if AlertsPrivately(in, other): perform AddAlertDetails(news, in)
    c) otherwise: news.alert-ind = false
  4) news.priority = emergency
  5) give news
  ~answered)
    1) by "the dialog layer"


clause PrivateCancellation  video 10.2.2.4.6  ptt 11.1.1.4.6  at controlling   # the re-INVITE of a cancellation
procedure(other: user) gives message
  1) let news = request invite
  2) news.calling-user-id = sender; news.functional-alias-URI = in.functional-alias-URI
  3)
    a) news.emergency-ind = false
    b) if in.alert-ind is false and MayCancelAlert and (in.originated-by is absent or in.originated-by is sender or in.originated-by is other):
      i)  news.alert-ind = false
      ii) news.originated-by = in.originated-by
    c) by "leaving the element out, which changes nothing for the other party"
  4) news.priority = normal
  5) give news
  ~answered)
    1) by "the dialog layer"


clause Free  at controlling   # whether a leg of a private call can be sent a re-INVITE now
procedure(own: leg) gives flag
  1) give stage(own) is idle and asking(own) is absent


clause Relay  at controlling   # send a re-INVITE on a leg, and then answer the other party if it waits
procedure(own: leg, news: message)
  1) let out = Toward(invite, own); copy info from news to out; out.request-uri = party(own); out.session-type = private
  2) out.location = news.location; out.priority = news.priority; out.session = call-session(own); out.focus = true
  3) stage(own) = reinviting; perform Doubt(own, party(far(own)), out); send out to participating

on 2xx to out
  1) if party(out.leg) is absent: stop
  2) stage(out.leg) = idle; perform Agree.accepted(out, reply)
  3) perform Grant(far(out.leg), absent, absent); perform Align(out.leg); perform Align(far(out.leg))

on failure to out
  1) if party(out.leg) is absent: stop
  ~forward) [text refusal-forwarded] if asking(far(out.leg)) is present: let refusal = response 480; refusal.status = reply.status; answer asking(far(out.leg)) with refusal
  2) stage(out.leg) = idle; perform Grant(far(out.leg), absent, absent)
  # Two legs that both refuse would otherwise be asked in turn without end.
  +far) if not running private-retry(far(out.leg)): perform Align(far(out.leg))
  3) let user = party(out.leg); let other = party(far(out.leg)); perform Apprise.alerts(user, other)
  4) if reply.status is 491 or reply.status is 500 or out.priority is not PrivateLevel(user, other): start private-retry(out.leg) for 1 s
  # The leg keeps its priority until the call's changes again.
  5) otherwise: agreed(out.leg) = out.priority; perform Apprise.all(user, other)

on expiry private-retry(own: leg)
  1) perform Align(own)


clause Align  at controlling   # bring a leg to the call's priority, and its user up to date
procedure(own: leg)
  +media) perform Remark(attached(own), PrivateLevel(party(own), party(far(own))))
  # A user who waits for the floor does so no longer once its emergency has begun, in this call or another.
  +floor) if attached(own) is present: perform Attend(own, attached(own), party(own))
  1) if not Free(own): stop
  2) let other = party(far(own)); let wanted = PrivateLevel(party(own), other)
  3) if agreed(own) is wanted: perform Apprise.all(party(own), other); stop
  4) [text leg-uncorrected] perform Apprise.all(party(own), other)
  4) [fix leg-uncorrected]  emergency-untold(party(own), other) = true
    a) let news = request invite with priority wanted, emergency-ind false, calling-user-id other
    b) if wanted is emergency: news.emergency-ind = true; news.alert-ind = false
    c) perform Relay(own, news)
  5) perform Apprise.alerts(party(own), other)

# Two users can have more than one call, as when they call each other at once.
procedure pair(one: user, other: user)
  1) for each in legs-of(one): if party(far(each)) is other: perform Align(each); perform Align(far(each))
