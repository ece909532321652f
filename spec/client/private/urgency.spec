# What a client's request says of the emergency of a private call, and what the client makes of the answer.

clause MayCallPrivately  video 6.2.8.3.1.1  ptt 6.2.8.3.1.1  at client   # authorisation for initiating an emergency private call
procedure(other: user) gives flag
  +unprovisioned) if not provisioned: give true
  1) if user-allows(emergency-private-call):
    a) if emergency-recipient is present: give emergency-recipient is other
    b) give true
  ~otherwise) give false


clause MayEndPrivately  video 6.2.8.3.1.2  ptt 6.2.8.3.1.2  at client   # authorisation for cancelling an emergency private call
procedure gives flag
  ~right) give not provisioned or user-allows(cancel-private-emergency-call)


clause MayAlertPrivately  video 6.2.8.3.1.3  ptt 6.2.8.3.1.3  at client   # authorisation for initiating or cancelling an alert to a user
procedure(other: user) gives flag
  +unprovisioned) if not provisioned: give true
  1) if not user-allows(activate-emergency-alert): give false
  2)
    a) if alert-recipient is present: give alert-recipient is other
    b) give true
  ~cancel) by Authorisation.cancel


clause AskPrivately  video 6.2.8.3.2  ptt 6.2.8.3.2  at client   # a request for an emergency private call
procedure(out: message, other: user, wish: message)
  ~when) [text second-request-empty] if private-call-state(other) is not capable: stop
  +right) let raising = wish.alert-ind is true; if raising and not MayAlertPrivately(other): raising = false; show(partly-authorised, other, wish)
  1) emergency = set; standing-down = false
  2) out.emergency-ind = true; if private-call-state(other) is capable: private-call-state(other) = requested
  3) if raising:
    a) out.alert-ind = true; if private-alert-state(other) is no-alert: private-alert-state(other) = confirm-pending
    +standing) [text standing-alert-pending] private-alert-state(other) = confirm-pending
    b) [video] out.location = wish.location
    b) [ptt]   perform Locate(out, wish.location)
  4) otherwise: out.alert-ind = false
  5) if private-state(other) is not in-progress: private-state(other) = confirm-pending


clause PrivatePriority  video 6.2.8.3.3  ptt 6.2.8.3.3  at client   # Resource-Priority for an emergency private call
procedure(out: message)
  ~raise) if out.emergency-ind is not false: out.priority = emergency
  ~cancel) otherwise: out.priority = normal


clause PrivateGranted  video 6.2.8.3.4  ptt 6.2.8.3.4  at client   # a 2xx to a request for an emergency private call
procedure(other: user, out: message, ok: message)
  1) private-state(other) = in-progress
  2) private-call-state(other) = granted
  3) if out.alert-ind is true and not InfoFollows(ok): private-alert-state(other) = initiated


clause PrivateDenied  video 6.2.8.3.5  ptt 6.2.8.3.5  at client   # a failure response to a request for an emergency private call
procedure(other: user)
  1) if private-call-state(other) is requested: private-call-state(other) = capable
  2) if private-state(other) is confirm-pending: private-state(other) = no-emergency
  3) if private-alert-state(other) is confirm-pending: private-alert-state(other) = no-alert
  +done) asked(other) = absent

procedure refused(other: user, out: message)
  +stated) [text private-refusal-overwrites] if out.alert-ind is true: private-alert-state(other) = no-alert
  +pending) perform PrivateDenied(other)


# The text covers only the user whose own emergency call was granted. The other sends the same.
clause PrivateStandDown  video 6.2.8.3.6  ptt 6.2.8.3.6  at client   # a re-INVITE that cancels the emergency of a private call
procedure(out: message, other: user, withdraw: flag)
  ~plain) if private-alert-state(other) is no-alert and not withdraw:
    1) out.emergency-ind = false
    2) if private-call-state(other) is granted: perform StandDown.safe
    3) perform PrivateStandDown.pending(other)
  ~keep) otherwise if not withdraw:
    1) out.emergency-ind = false
    2) perform PrivateStandDown.pending(other)
  ~both) otherwise:
    1) out.emergency-ind = false
    2) if Authorisation.cancel:
      a) out.alert-ind = false
      b) if private-alert-state(other) is initiated: private-alert-state(other) = cancel-pending
    3) otherwise: show(partly-authorised, other, out)
    4) perform PrivateStandDown.pending(other)
    5) perform StandDown.safe

procedure pending(other: user)
  +pending) [text failed-cancel-overwrites] private-state(other) = cancel-pending
  +pending) [fix failed-cancel-overwrites]  if private-state(other) is in-progress: private-state(other) = cancel-pending


clause TakePrivateInfo  video 6.2.8.3.7  ptt 6.2.8.3.7  at client   # the INFO that tells what was denied of a request that was granted
procedure(other: user)
  +answer) respond 200; show(partly-granted, other, in)
  1) if asked(other).alert-ind is true:
    a) if in.alert-ind is false and private-alert-state(other) is confirm-pending: private-alert-state(other) = no-alert
    b) if in.alert-ind is true: private-alert-state(other) = initiated
  2) otherwise if private-alert-state(other) is cancel-pending:
    a) if in.alert-ind is true: private-alert-state(other) = initiated
    b) if in.alert-ind is false: private-alert-state(other) = no-alert
  +done) if phase(other) is connected: perform Unsettled(other)


clause PrivateOverrule  video 6.2.8.3.8  ptt 6.2.8.3.8  at client   # a re-INVITE that cancels the emergency and the other user's alert
procedure(out: message, other: user)
  1) out.emergency-ind = false
  2) perform PrivateStandDown.pending(other)
  3) if Authorisation.cancel:
    a) out.alert-ind = false
    b) out.originated-by = other
  +right) otherwise: show(partly-authorised, other, out)


clause PrivateOver  at client   # two users' emergency has ended
procedure(other: user)
  1) private-state(other) = no-emergency
  2) if private-call-state(other) is granted: private-call-state(other) = capable


clause Unsettled  at client   # no more will be heard of the user's last request, so what is pending goes back to what it was
procedure(other: user)
  1) perform PrivateDenied(other)
  2) if private-state(other) is cancel-pending: private-state(other) = in-progress
  3) if private-alert-state(other) is cancel-pending: private-alert-state(other) = initiated
