# The timers of a group call.

clause SetupTimer  video 6.3.3.3  ptt 6.3.3.3  at controlling   # the acknowledged call setup timer, TNG1
procedure
  ~start) if absentees > 0: start tng1 for setup-limit
  ~stop) by GroupCall.required

procedure expired
  ~wait) if not overdue or absentees is 0 or accepted < minimum-to-start or caller is absent: stop
  1) if not abandons:
    a)
      i)   let ok = Ok(caller)
      ii)  ok.warning = 111
      iii) by Ok
      iv)  by Attend
      v)   perform Connect(ok)
    b) omit "the text leaves this MESSAGE optional, and the warning has said the same"
    c) by Leave
    d) by Admit
  2) otherwise:
    a) perform Abandon(response 480, 112)
    b) by Release
    c) by Release

procedure refused(refusal: message)
  ~abandon) if abandons and running tng1 and caller is present:
    1) by Close
    2) perform Abandon(refusal, 112)

procedure short
  ~if)
    1) if not running tng1 or caller is absent: stop
    2) if accepted < minimum-to-start: stop
    3) if abandons: stop
  1) if Inviting: stop
  2)
    a) by Connect
    b) let ok = Ok(caller)
    c) ok.warning = 111
    d) by Ok
    e) by Attend
    f) perform Connect(ok)
  ~absentees) [ptt]
    1) omit "the list of members who did not answer is a feature of MCPTT alone"
    2) omit "the list of members who did not answer is a feature of MCPTT alone"
  ~list) [ptt]
    1) omit "the list of members who did not answer is a feature of MCPTT alone"
    2) omit "the list of members who did not answer is a feature of MCPTT alone"
    3) omit "the list of members who did not answer is a feature of MCPTT alone"
    4) omit "the list of members who did not answer is a feature of MCPTT alone"


clause CallTimers  video 6.3.3.5.2  ptt 6.3.3.5.2  at controlling   # TNG2 runs in an emergency, and TNG3 in a call outside one
procedure
  ~call) if session is present and not linked and emergency is no-emergency and call-limit is present and not running tng3: start tng3 for call-limit

procedure emergency
  ~upgrade) cancel tng3; if emergency-limit is present: start tng2 for emergency-limit

procedure normal
  ~cancel) cancel tng2; perform CallTimers


clause CallTimer  video 6.3.3.5.1  ptt 6.3.3.5.1  at controlling   # the group call timer, TNG3
on expiry tng3
  ~release) perform Release


clause EmergencyTimer  video 6.3.3.1.15  ptt 6.3.3.1.16  at controlling   # the expiry of TNG2
on expiry tng2
  1) perform Emergency.end(absent)
  2)
    a) let news = CancellingReinvite
    b) perform Spread(news, absent)
  3) by Spread
  +temporary) perform Share.expired
