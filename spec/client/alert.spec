# A client raises and cancels alerts.
#
# Answers can be lost, and can overtake or trail the receipts and notifications.
# Those two come in the controlling function's own order, so they have the last
# word: an answer only ends a pending state that they have not ended already.

clause Raise  video 11.2.1.1  ptt 12.1.1.1  at client   # emergency alert origination
on event(named: group, position: location, priority: count, acting-as: alias)
  +group) let target = AlertGroup(named); if target is absent: decline(no-group); stop
  ~preconfigured) if preconfigured-only(target):
    1) decline(preconfigured-group)
    2) stop
  ~authorised) if not Authorisation.raise(target): decline(not-authorised); stop
  ~generate) let out = request message
  1) out.preferred-service = true
  2) out.accept-icsi = true
  3) if policy preferred-identity: out.preferred-identity = public-identity
  4)
    a) out.request-uri = target
      i)  [ptt]
        A) by AlertGroup
        B) by AlertGroup
      ii) [ptt] by AlertGroup
    b) out.alert-ind = true
    c) out.client-id = my-client-id
    d) out.functional-alias-URI = acting-as
    f) [ptt e)] out.user-requested-priority = priority
  # The server compares a dedicated group with the constituent that the alert goes through.
  +constituent) if provisioned and Above(dedicated-group) is target: out.associated-group-id = dedicated-group
  5) [video] out.location = position
  5) [ptt]   perform Locate(out, position)
  6) [video] by "the location encoder"
  7) [ptt 6)] emergency = set
  8) [ptt 7)] alert-state(target) = confirm-pending; withdrawing(target) = false; standing-down = false
  9) [ptt 8)] out.target = participating-psi
  10) [ptt 9)] last-request = out; send out to participating

on 2xx to out
  +group) let target = out.request-uri as group
  ~confirm) [text late-answer]  alert-state(target) = initiated
  ~confirm) [fix late-answer]   if alert-state(target) is confirm-pending: alert-state(target) = initiated; outstanding(target, me) = true

on failure to out
  ~deny) [text failed-repeat] alert-state(out.request-uri as group) = no-alert
  ~deny) [fix failed-repeat]  if alert-state(out.request-uri as group) is confirm-pending: perform Settle(out.request-uri as group)

# The text gives a client nothing to do with the receipt for an alert.
procedure receipt(target: group)
  +known) outstanding(target, me) = true
  +elsewhere) if in.client-id is not my-client-id: indicate(own-alert, in); stop
  +confirm) [fix alert-receipt-ignored]
    +lost) if alert-state(target) is no-alert: emergency = set
    +initiated) alert-state(target) = initiated


clause Cancel  video 11.2.1.2  ptt 12.1.1.2  at client   # emergency alert cancellation
on event(target: group, originator: user, end-emergency: flag, acting-as: alias)
  ~authorised) if not Authorisation.cancel: decline(not-authorised); stop
  ~generate) let out = request message
  1) out.preferred-service = true
  2) out.accept-icsi = true
  3) if policy preferred-identity: out.preferred-identity = public-identity
  4)
    a) out.request-uri = target
    b) out.alert-ind = false
    c) [ptt] out.client-id = my-client-id
    +client) [video] [fix cancel-without-client-id] out.client-id = my-client-id
    c) [ptt e)] if originator is present and originator is not me: out.originated-by = originator
    d) out.functional-alias-URI = acting-as
  5) if end-emergency and MayEndEmergency: out.emergency-ind = false
  6) out.target = participating-psi
  7) if out.originated-by is absent: alert-state(target) = cancel-pending; withdrawing(target) = true; standing-down = true
  8) last-request = out; send out to participating

procedure receipt(target: group)
  ~match) if in.client-id is not my-client-id: stop
  +indicate) indicate(receipt, in)
  # A receipt that names its group also names the originator. Of any other, only the last request can tell.
  +whose) let own = in.originated-by is absent and (in.calling-group-id is present or last-request.originated-by is absent)
  +current) let current = withdrawing(target)
  ~always) [video] [text stale-cancel-receipt] current = true
  ~pending) [ptt] [text cancel-receipt-ignored] current = alert-state(target) is cancel-pending
  1) if in.alert-ind is false and own and current:
    a) alert-state(target) = no-alert; outstanding(target, me) = false
    +safe) let safe = true
    +since) [fix stale-cancel-receipt] if not standing-down: safe = false
    +other) [fix other-alert-live] if AnyAlert: safe = false
    b) if safe: emergency = clear
  2) if in.alert-ind is true and alert-state(target) is cancel-pending and own: perform Cancel.refused(target)
  3) if in.emergency-ind is false and (video or last-request.emergency-ind is false):
    a) call-state(target) = capable
    b) group-state(target) = no-emergency

on 2xx to out
  +wait) by Cancel.receipt

on failure to out
  +pending) let pending = out.originated-by is absent and alert-state(out.request-uri as group) is cancel-pending
  1) if reply.alert-ind is true and pending: perform Cancel.refused(out.request-uri as group)
  2) if reply.alert-ind is absent and pending: perform Cancel.refused(out.request-uri as group)
  # No step of the standard sends this answer, and none here would end the wait after it.
  +odd) if reply.alert-ind is false and pending: perform Cancel.refused(out.request-uri as group)

procedure refused(target: group)
  ~restore) [text failed-cancel] alert-state(target) = initiated
  ~restore) [fix failed-cancel]  perform Settle(target)


# To cancel an alert as well is what Cancel does.
clause EndIdleEmergency  ptt 12.1.1.5  at client   # cancelling the group's emergency outside a call
on event(target: group)
  1) if not MayEndEmergency:
    a) decline(not-authorised)
    b) stop
  2) let out = request message with preferred-service true
  3) out.accept-icsi = true
  4) if policy preferred-identity: out.preferred-identity = public-identity
  5)
    a) out.request-uri = target
    b) out.emergency-ind = false
    +client) out.client-id = my-client-id
  6) by "Cancel"
  7) out.target = participating-psi
  8) by "Cancel"
  9) last-request = out; send out to participating
  ~receipt)
    1) by Cancel.receipt
    2) by Cancel.receipt
    3) by Cancel.receipt
  ~refused)
    1) by Cancel.refused


# A named group that the profile forbids is declined, so that no alert goes where the user does not expect it.
clause AlertGroup  at client   # the group that an alert is for
procedure(named: group) gives group
  1) if named is present: give named
  2) if provisioned and dedicated-group is present: give dedicated-group
  3) if selected is present or not provisioned: give selected
  4) give fallback-group


clause Settle  at client   # leave a pending state for the one that the client knows to be true
procedure(target: group)
  1) if outstanding(target, me): alert-state(target) = initiated
  2) otherwise: alert-state(target) = no-alert


clause AnyAlert  at client   # whether the user has an alert, in any group or to any user, that it has not withdrawn
procedure gives flag
  1) for each in alert-state:
    a) if alert-state(each) is not cancel-pending: give true
  +private) for other in private-alert-state: if private-alert-state(other) is not cancel-pending: give true
  2) give false


clause ClearEmergency  at client   # the user clears its emergency state by hand, as annex G.1 allows
on event
  1) emergency = clear


clause Locate  ptt 6.2.9.1  at client   # location information for location reporting
procedure(out: message, position: location)
  ~occasions)
    1) by "step 5) of 12.1.1.1"
    2) omit "reports that a server configures belong to the location service of clause 13; an alert always has its position"
  1) omit "reports that a server configures belong to the location service of clause 13; an alert always has its position"
  2) out.location = position
    a) by "the location encoder"
    b) by "the location encoder"
    c) omit "reports that a server configures belong to the location service of clause 13; an alert always has its position"
    d) by "the location encoder"
