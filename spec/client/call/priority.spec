# What a client's request says of an emergency or an imminent peril, and what the
# client makes of the answer.

# The text has the same steps twice: for a client in its emergency state, and for one that enters it.
clause AskEmergency  video 6.2.8.1.1  ptt 6.2.8.1.1  at client   # a request for an emergency group call
procedure(out: message, target: group, wish: message)
  ~authorised) if not MayCall.emergency(target): indicate(partly-authorised, wish); stop
  +alert) let alerting = wish.alert-ind is true; let free = emergency is clear or alert-state(target) is no-alert
  +free) [fix alert-then-call] free = true
  +right) if alerting and not Authorisation.raise(target): alerting = false; indicate(partly-authorised, wish)
  ~set) emergency = set; standing-down = false
    1) [video] out.emergency-ind = true; if call-state(target) is capable: call-state(target) = requested
    1) [ptt] out.emergency-ind = true
    2) [ptt] if call-state(target) is capable: call-state(target) = requested
    2) [ptt 3)] if alerting and free:
      a) out.alert-ind = true; alert-state(target) = confirm-pending; withdrawing(target) = false
      b) [video] out.location = wish.location
      b) [ptt]   perform Locate(out, wish.location)
    3) [ptt 4)] if not alerting and free: out.alert-ind = false
    4) [ptt 5)] if group-state(target) is not in-progress: group-state(target) = confirm-pending
  ~clear)
    1) by "the steps above"
    2) by "the steps above"
    3) by "the steps above"
    4) by "the steps above"
    5) [ptt] by "the steps above"


clause EmergencyPriority  video 6.2.8.1.2  ptt 6.2.8.1.2  at client   # Resource-Priority for an emergency group call
procedure(out: message, target: group)
  ~raise) if out.emergency-ind is true or group-state(target) is in-progress: out.priority = emergency
  ~cancel) otherwise: out.priority = normal


# The text covers only the user whose own emergency call was granted. Any other with the right sends the same.
clause StandDown  video 6.2.8.1.3  ptt 6.2.8.1.3  at client   # a re-INVITE that cancels the group's emergency
procedure(out: message, target: group, withdraw: flag)
  ~plain) if alert-state(target) is no-alert and not withdraw:
    1) out.emergency-ind = false
    2) if call-state(target) is granted: perform StandDown.safe
    3) perform StandDown.pending(target)
  ~keep) otherwise if not withdraw:
    1) out.emergency-ind = false
    2) perform StandDown.pending(target)
  ~both) otherwise:
    1) out.emergency-ind = false
    2) if Authorisation.cancel:
      a) out.alert-ind = false
      b) alert-state(target) = cancel-pending; withdrawing(target) = true
      c) perform StandDown.safe
    3) otherwise: indicate(partly-authorised, out)
    4) perform StandDown.pending(target)

procedure safe
  +safe) let safe = true; standing-down = true
  +other) [fix other-alert-live] if AnyAlert: safe = false
  +clear) if safe: emergency = clear

procedure pending(target: group)
  +pending) [text refusal-overwrites] group-state(target) = cancel-pending
  +pending) [fix refusal-overwrites]  if group-state(target) is in-progress: group-state(target) = cancel-pending


clause Overrule  video 6.2.8.1.14  ptt 6.2.8.1.14  at client   # a re-INVITE that cancels the emergency and another user's alert
procedure(out: message, target: group, originator: user)
  1) out.emergency-ind = false
  2) perform StandDown.pending(target)
  3) if Authorisation.cancel:
    a) out.alert-ind = false
    b) out.originated-by = originator
  +right) otherwise: indicate(partly-authorised, out)


clause AskPeril  video 6.2.8.1.9  ptt 6.2.8.1.9  at client   # a request for an imminent peril group call
procedure(out: message, target: group)
  ~authorised) if not MayCall.peril(target): indicate(partly-authorised, out); stop
  1) if peril-call-state(target) is capable and group-state(target) is no-emergency:
    a) out.imminentperil-ind = true; peril-call-state(target) = requested
    b) if peril-state(target) is not in-progress: peril-state(target) = confirm-pending


clause CallOffPeril  video 6.2.8.1.11  ptt 6.2.8.1.11  at client   # a re-INVITE that cancels the group's imminent peril
procedure(out: message, target: group)
  1) out.imminentperil-ind = false
  2) peril-state(target) = cancel-pending


clause PerilPriority  video 6.2.8.1.12  ptt 6.2.8.1.12  at client   # Resource-Priority for an imminent peril group call
procedure(out: message, target: group)
  ~raise) if out.imminentperil-ind is true or peril-state(target) is in-progress:
    1) out.priority = imminent-peril
  ~cancel) otherwise:
    1) out.priority = normal


clause Granted  video 6.2.8.1.4  ptt 6.2.8.1.4  at client   # a 2xx to a request for a priority call
procedure(target: group, out: message, ok: message)
  +late) if asked(target).leg is not out.leg: stop
  +asked) let grave = out.emergency-ind is true; let perilous = out.imminentperil-ind is true
  +ended) [text grant-ignored] grave = call-state(target) is not capable; perilous = peril-call-state(target) is not capable
  1) if grave:
    a) group-state(target) = in-progress
    b) if out.alert-ind is true and not InfoFollows(ok):
      +pending) if alert-state(target) is confirm-pending: alert-state(target) = initiated; outstanding(target, me) = true
      # No receipt follows, and a cancellation that was heard meanwhile may have come first.
      +crossed) [fix grant-ignored] outstanding(target, me) = true; if alert-state(target) is no-alert: alert-state(target) = initiated; emergency = set
    c) call-state(target) = granted
    d) peril-call-state(target) = capable; peril-state(target) = no-imminent-peril
  2) otherwise if perilous and not InfoFollows(ok):
    a) peril-call-state(target) = granted
    b) peril-state(target) = in-progress
  +done) if not InfoFollows(ok): asked(target) = absent
  +gone) otherwise if leg(target) is not out.leg: perform Released(target)


clause Denied  video 6.2.8.1.5  ptt 6.2.8.1.5  at client   # a failure response to a request for a priority call
procedure(target: group, out: message)
  +late) if asked(target).leg is not out.leg: stop
  1) if out.emergency-ind is true:
    a) call-state(target) = capable
    b) if group-state(target) is confirm-pending: group-state(target) = no-emergency
    c) [text failed-repeat] if out.alert-ind is true: alert-state(target) = no-alert
    c) [fix failed-repeat]  if out.alert-ind is true and alert-state(target) is confirm-pending: perform Settle(target)
  2) if out.imminentperil-ind is true:
    a) [text refusal-overwrites] peril-state(target) = no-imminent-peril
    a) [fix refusal-overwrites]  if peril-state(target) is confirm-pending: peril-state(target) = no-imminent-peril
    b) peril-call-state(target) = capable
  +done) asked(target) = absent


clause TakeInfo  video 6.2.8.1.13  ptt 6.2.8.1.13  at client   # the INFO that tells what was denied of a request that was granted
procedure(target: group)
  1) respond 200; indicate(partly-granted, in)
  2) if asked(target).alert-ind is true:
    a) if alert-state(target) is confirm-pending:
      i)  if in.alert-ind is false: perform Settle(target)
      ii) if in.alert-ind is true: alert-state(target) = initiated; outstanding(target, me) = true
  3) if asked(target).imminentperil-ind is true:
    a) if in.imminentperil-ind is false and in.emergency-ind is true:
      i)   peril-state(target) = no-imminent-peril
      ii)  peril-call-state(target) = capable
      iii) group-state(target) = in-progress
  4) if Withdrawal(asked(target)) and alert-state(target) is cancel-pending:
    a) if in.alert-ind is true: perform Cancel.refused(target)
    b) if in.alert-ind is false: alert-state(target) = no-alert; outstanding(target, me) = false
  +done) if phase(target) is connected: perform Released(target)


# Also when an INFO has left something unsaid, and when the user asks anew without having waited for an answer or an INFO.
clause Released  video 6.2.8.1.17  ptt 6.2.8.1.17  at client   # the release of a call whose priority was still to be settled
procedure(target: group)
  1)
    a) if call-state(target) is requested: call-state(target) = capable
    b) if group-state(target) is confirm-pending: group-state(target) = no-emergency
    c) if asked(target).alert-ind is true and alert-state(target) is confirm-pending: perform Settle(target)
  2) if peril-call-state(target) is requested:
    a) if peril-state(target) is confirm-pending: peril-state(target) = no-imminent-peril
    b) peril-call-state(target) = capable
  +emergency) if group-state(target) is cancel-pending: group-state(target) = in-progress
  +peril) if peril-state(target) is cancel-pending: peril-state(target) = in-progress
  +alert) if Withdrawal(asked(target)) and alert-state(target) is cancel-pending: perform Settle(target)
  +done) asked(target) = absent


clause InfoFollows  at client   # whether a 2xx has warning 149
procedure(ok: message) gives flag
  1) give ok.warning is 149 or ok.follow-up is 149


clause Withdrawal  at client   # whether a re-INVITE cancels the user's own alert
procedure(out: message) gives flag
  1) give out.emergency-ind is false and out.alert-ind is false and out.originated-by is absent
