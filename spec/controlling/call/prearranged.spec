# A prearranged group call. The caller's INVITE is held, since any of several
# replies or a timer may be what answers it.

clause ReceiveCall  at controlling   # tell one kind of request about a call from another
procedure
  1) if in.method is bye: perform Leave; stop
  2) if in.in-dialog:
    a) if leg(sender) is not in.leg: reject 481
    b) if in.method is not invite: reject 488 because "only an INVITE can change a call"
    c) perform Modify; stop
  # Only the other two clauses know what to do with an indicator.
  3) if in.session is present and (in.session is not session or not (chat or Urgent)): perform Rejoin
  4) otherwise if chat: perform ChatCall
  5) otherwise: perform GroupCall


clause GroupCall  video 9.2.1.4.2  ptt 10.1.1.4.2  at controlling   # terminating procedures of a prearranged call
procedure
  ~terms)
    1) by sender
    2) by group
    3) by Invite
    4) by "the message's fields"
    5) by "the message's fields"
    6) by "the message's fields"
  1) if Shedding: reject 500 with retry-after 5 s
  2) if not MediaFits: reject 488
  3)
    a) if not in.accept-feature-tag: reject 403
    b) if not in.accept-icsi: reject 403
  4) perform Validate
  5)
    a) perform CheckGroup
    b) [ptt a1)] if preconfigured-only: reject 403 warning 167
    c) [ptt b)] by CheckGroup
    d) [ptt c)] by "reject, which ends the handling"
  6) by CheckGroup
  6a) by CheckGroup
  7) by "the dialog layer"
  8) [text counter-reset] accepted = 0
  8) [fix counter-reset]  by Close
  9) let ongoing = session is present or caller is present
  10) if in.emergency-ind is true and not MayStartEmergency:
    a) let refusal = NoEmergency
    b) reject refusal
  11) if in.imminentperil-ind is true and not MayStartPeril: let refusal = response 403
    a) refusal.imminentperil-ind = false
    b) reject refusal
  12)
    a) if in.priority is emergency and in.emergency-ind is not true and emergency is no-emergency: reject 403
    b) if in.priority is imminent-peril and in.imminentperil-ind is not true and peril is no-imminent-peril: reject 403
  13) [ptt] omit "the location of a talker is a feature of MCPTT alone"
  13) [ptt 14)] if not ongoing:
    a)
      i)   let outsider = not Affiliated
      ii)  by Convene
      iii) let ordinary = not Urgent
      iv)  by CheckGroup   # a member is always eligible
      ~then) [text any-condition] if outsider or ordinary: reject 403 warning 120
      ~then) [fix any-condition]  if outsider and ordinary: reject 403 warning 120
    b) if not MayInitiate: reject 403 warning 119
    c) if outsider: perform Affiliate
    d) by Enter
    e) perform Open; perform Enter
    f) by Convene
    g)
      i) perform Choose
        # MCVideo has no such step, and would release the call at once by 6.3.8.1.
        A) [video +few)] if TooFew: perform Close; reject 480 warning 112
        B) [ptt] for each in must-affiliate: if clients-of(each) is 0: perform Close; reject 480 warning 112
      ii) perform SetupTimer
      iii) if in.emergency-ind is true:
        A) in-emergency(sender) = true
        B) perform Emergency.alert
        C) if emergency is no-emergency:
          I)  perform Emergency.begin
          II) perform CallTimers.emergency
      iv) if emergency is no-emergency and in.imminentperil-ind is true:
        A) in-peril(sender) = true
        B) perform Peril.begin
      +news) let news = OpeningNews; if in.emergency-ind is true: perform Emergency.override
      v) for each in leg except sender: perform Invite(each, news)
      vi) by Attend
      +others) [fix bystanders-untold] if news.priority is not unstated: perform Spread.uninvited(news)
      +hold) perform Dial; hold caller; perform Proceed
  14) [ptt 15)] otherwise:
    a)
      i)   let outsider = not Affiliated
      ii)  by Convene
      iii) let ordinary = not Urgent
      iv)  by CheckGroup
      ~then) [text any-condition] if outsider or ordinary: reject 403 warning 120
      ~then) [fix any-condition]  if outsider and ordinary: reject 403 warning 120
    b) if not MayJoin: reject 403 warning 121
    c) by Enter
    d) if Full:
      i)  if Outranked is present: perform Remove(Outranked)
      ii) otherwise: reject 486 warning 122
    e) if outsider: perform Affiliate
    +enter) perform Enter
    f) if in.emergency-ind is true:
      i)   let fresh = Emergency.fresh; in-emergency(sender) = true
      ii)  perform Emergency.alert
      iii) if emergency is no-emergency:
        A) perform Emergency.begin
        B) perform CallTimers.emergency
        C) let news = EmergencyReinvite; perform Emergency.override; perform Spread.rise(news)
        D) [ptt] by Spread
      iv) otherwise if fresh:
        A) let news = EmergencyReinvite
        B) [text second-emergency-untold] if ptt: perform Spread.notices(news)
        B) [fix second-emergency-untold]  perform Spread.notices(news)
      v) by Attend
    g) if emergency is no-emergency and in.imminentperil-ind is true:
      i)  let fresh = not in-peril(sender); in-peril(sender) = true
      ii) if peril is no-imminent-peril:
        A) perform Peril.begin
        B) let news = PerilReinvite; perform Spread.rise(news)
        C) [ptt] by Spread
        C) [ptt D)] by Attend
      iii) otherwise if fresh:
        A) let news = PerilReinvite
        B) perform Spread.notices(news)
    h) let ok = Ok(in)
    i) by Ok
    j) ok.warning = 123
    k) by Ok
    l) by Ok
    m) by Attend
    n) respond ok
    o) perform Admit(sender); perform Proceed
    p) by Admit
    q) by Admit
    r) stop

procedure unconfirmed(early: message)
  ~upon) if not early.unconfirmed or running tng1 or overdue or not policy answer-unconfirmed or caller is absent: stop
  1) let ok = Ok(caller)
  2) if crowded: ok.warning = 122
  3) by Ok
  4) ok.unconfirmed = true
  5) by Ok
  6) by Ok
  7) by Attend
  8) perform Connect(ok)
  9) by Admit
  10) by Admit

# With TNG1 stopped, the next paragraph gives the same answer, once the minimum to start allows.
procedure required
  ~upon)
    1) by "the dialog layer, which knows whose answer it is"
    2) if absentees > 0: stop
    3) by Convene.settle
  1) cancel tng1
  2) by GroupCall.enough
  3) by GroupCall.enough
  4) by GroupCall.enough
  5) by Attend
  6) by GroupCall.enough
  7) by Admit
  8) by Admit

procedure enough
  ~upon)
    1) by Proceed
    2) if absentees > 0: stop
    3) if accepted < minimum-to-start: stop
    4) by "the caller's server: no media is sent before a member has accepted, so none needs a buffer"
    5) if caller is absent: stop
  1) let ok = Ok(caller)
  2) if crowded: ok.warning = 122
  3) by Ok
  4) by Ok
  5) by Ok
  6) by Attend
  7) perform Connect(ok)
  8) by Admit
  9) by Admit

on expiry tng1
  ~upon) overdue = true; perform Proceed

procedure refused(refusal: message)
  ~if)
    1) by "the test for outstanding invitations below"
    2) [text caller-unanswered] if accepted is not minimum-to-start: stop
    2) [fix caller-unanswered]  if accepted >= minimum-to-start: stop
    3) by Proceed
  1) if caller is present and not Inviting: perform Abandon(refusal, absent)
  2) by Invite
  ~constituents) [ptt]
    1) omit "floor requests across temporary groups are a feature of MCPTT alone"
    2) omit "floor requests across temporary groups are a feature of MCPTT alone"


clause OpeningNews  at controlling   # what the invitations to a new call say
procedure gives message
  1) if in.emergency-ind is true: give EmergencyReinvite
  2) if in.imminentperil-ind is true and emergency is no-emergency: give PerilReinvite
  3) give request invite with calling-user-id sender, functional-alias-URI in.functional-alias-URI


clause Proceed  at controlling   # see whether the caller can be answered now
procedure
  1) perform GroupCall.required; perform SetupTimer.expired; perform SetupTimer.short; perform GroupCall.enough
  2) perform GroupCall.refused(response 480); perform Summoned.accepted


clause Inviting  at controlling   # whether an invitation is outstanding while the caller waits
procedure gives flag
  1) give seats > participants + 1 or (uplink is present and not linked)


clause Connect  at controlling   # the call has begun
procedure(ok: message)
  1) let initiator = opening.calling-user-id; cancel tng1
  2) answer caller with ok; perform Admit(initiator)


clause Abandon  at controlling   # the call does not begin
procedure(refusal: message, why: warning)
  1) let no = response 480; no.warning = why
  # Any other status would seem to speak of the caller's own request.
  2) if refusal.status is 486 or refusal.status is 603: no.status = refusal.status
  3) if why is absent and (refusal.warning is 110 or refusal.warning is 146): no.warning = refusal.warning
  4) answer caller with no; perform Unheard(opening.calling-user-id, opening.leg); perform Release


clause Choose  video 6.3.5.5  ptt 6.3.5.5  at controlling   # determining the group members to invite
procedure
  ~required) for member in affiliated-members except sender: if required(member) and Room: perform Seat(member); awaited(member) = true
  ~others) for member in affiliated-members:
    +seat) if leg(member) is absent:
      +room) if Room: perform Seat(member)
      +full) otherwise: crowded = true


clause Rejoin  video 9.2.1.4.5.1  ptt 10.1.1.4.5.1  at controlling   # an INVITE for a session that goes on
procedure
  1)  if Shedding: reject 500 with retry-after 5 s
  2)  if in.session is not session: reject 404 warning 137
  3)  if not MediaFits: reject 488
  4)
    a) if not in.accept-feature-tag: reject 403
    b) if not in.accept-icsi: reject 403
  +valid) perform Validate
  5)  by sender
  6)  if not MayJoin: reject 403 warning 121
  7)  by "the dialog layer"
  8)  if not Affiliated: reject 403 warning 120
  9)  by Enter
  10) if Full:
    a) if Outranked is present: perform Remove(Outranked)
    b) otherwise: reject 486 warning 122
  11) perform Enter; let ok = Ok(in)
  12) by Ok
  13) by Attend
  14) respond ok
  15) perform Admit(sender); perform Proceed
  16) by Admit


clause LateEntry  video 9.2.1.4.6  ptt 10.1.1.4.6  at controlling   # late call entry
procedure(member: user)
  ~affiliated) if session is absent or chat or leg(member) is present or not Room: stop
  ~invite) perform Seat(member); perform Invite(member, request invite with calling-user-id opening.calling-user-id)
