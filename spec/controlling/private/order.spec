# The text lets only its two users cancel a private alert, by re-INVITE. So one toward a
# user who never takes a call would stand for ever. An operator can therefore order what
# steps 3) and 5) of CancelPrivate do, with the same rights. No SIP request comes here.

clause CancelOnOrder  at controlling   # an operator cancels a private alert, and its sender's emergency
procedure
  1) let raiser = in.originated-by; let other = sole-user(in.recipients)
  2) if not MayCancelAlert: reject 403 because "the user lacks the right cancel-emergency-alert"
  3) if not MayEndEmergency.private: reject 403 because "the user lacks the right cancel-private-emergency-call"
  4) perform Withdraw(raiser, other)
  # An emergency that the other user has begun too is not the operator's to end unasked.
  5) private-emergency(raiser, other) = false; emergency-untold(raiser, other) = true; emergency-untold(other, raiser) = true
  6) respond 200
  7) perform Align.pair(raiser, other)
  8) perform Apprise.all(raiser, other); perform Apprise.all(other, raiser)
