# The timers of a group call.

clause SetupTimer  video 6.3.3.3  at groupcall   # the acknowledged call setup timer, TNG1
procedure
  ~start) if RequiredAbsent: start tng1 for setup-limit
  ~stop) by GroupCall.required

procedure expired
  ~wait) if not overdue or accepted < minimum-to-start or caller is absent: stop
  1) if proceed-when-overdue:
    a)
      i)   let ok = Ok
      ii)  ok.warning = 111
      iii) ok.trial-sdp = sdp-answer(caller.trial-sdp)
      iv)  connect(caller.calling-user-id)
      v)   answer caller with ok
    b) omit "the text leaves this MESSAGE optional"
    c) missing "needs leaving a call"
    d) missing "needs conference subscriptions"
  2) if not proceed-when-overdue:
    a) leg(caller.calling-user-id) = outside; answer caller with 480 warning 112
    b) by Release
    c) perform Release

procedure refused(refusal: message)
  ~answered) if caller is absent: stop
  ~abandon) if policy abandon-early:
    1) cancel tng1
    2) let forwarded = response 480 warning 112; forwarded.status = refusal.status
      +forward) leg(caller.calling-user-id) = outside; answer caller with forwarded
    +release) perform Release; stop
  ~if)
    1) by GroupCall.refused
    2) if accepted < minimum-to-start: stop
    3) by "the policy above"
  1) if Legs(invited) > 0: stop
  2)
    a) cancel tng1
    b) let ok = Ok
    c) ok.warning = 111
    d) ok.trial-sdp = sdp-answer(caller.trial-sdp)
    e) connect(caller.calling-user-id)
    f) answer caller with ok


clause EmergencyTimer  video 6.3.3.1.15  at groupcall   # the expiry of TNG2
on expiry tng2
  1) emergency = off
  2) if session is present: for each in leg: if leg(each) is joined:
    a) by Reinvite
    b) perform Reinvite(each, normal)
  3) for each in affiliated-members: if leg(each) is not joined:
    a) let note = Notice(each); note.emergency-ind = false
    b) note.asserted-identity = own-psi
    c) note.asserted-service = true
    d) deliver note to participating
  ~answered) by Reinvite
  +limit) if session is present: start tng3 for call-limit


clause CallTimer  video 6.3.3.5.1  at groupcall   # the group call timer, TNG3
on expiry tng3
  +caller) if caller is present: leg(caller.calling-user-id) = outside; answer caller with 480
  ~release) perform Release
