# A client hears of alerts and emergencies.

clause Receive  at client   # tell one kind of incoming request from another
on request
  +protection) perform CheckProtection
  +call) if in.method is invite or in.method is bye or in.method is info or in.method is update or in.method is cancel: perform ReceiveCall; stop
  +notify) if in.method is notify:
    +affiliation) if watching is present and watching is in.call-id: perform WatchAffiliation.notified; stop
    +conference) for target in following: if following(target) is in.call-id: perform Follow.notified(target); stop
    +unknown) reject 481
  +regroup) if in.regroup-action is create: perform Regrouped(in.regroup-uri); stop
  +removal) if in.regroup-action is remove: perform Ungrouped(in.regroup-uri); stop
  +selection) if in.request-type is group-selection-change-request: perform TakeSelection; stop
  +outcome) if in.response-type is group-selection-change-response: perform Select.response; stop
  +private) if in.session-type is private: perform TakePrivateNews(in.calling-user-id); stop
  # With no call going on, a Release 18 MCPTT server marks the receipt for a combined cancellation with emergency-ind-rcvd alone.
  1) if in.alert-ind-rcvd is true or in.emergency-ind-rcvd is true:
    a) let target = in.calling-group-id
    b) if target is absent: target = last-request.request-uri as group
    # A receipt that names no group may be for an earlier alert than the last, and so confirms none.
    c) if in.calling-group-id is present and in.alert-ind is true and in.emergency-ind is absent: perform Raise.receipt(target)
    d) perform Cancel.receipt(target)
    e) respond 200; stop
  2) if in.alert-ind is absent and in.emergency-ind is absent and in.imminentperil-ind is absent:
    a) reject 400 because "the info body has no alert, emergency or imminent peril indicator"
  3) perform Notification(in.calling-group-id)


clause Notification  video 11.2.1.3  ptt 12.1.1.3  at client   # the client receives an emergency alert or call notification
procedure(target: group)
  +news) doubted(target) = false
  # A server that is unsure what has arrived says again how things stand. An end that nobody made, of nothing that the user knew of, is no news.
  +named) let named = in.calling-user-id is present; let known = group-state(target) is not no-emergency
  1) if in.alert-ind is true: indicate(alert, in); outstanding(target, in.calling-user-id) = true
    a) by indicate
    b) by indicate
    c) by indicate
  2) if in.alert-ind is false:
    a) indicate(alert-cancelled, in)
      i) by indicate
      ii)
        A) if in.originated-by is present: outstanding(target, in.originated-by) = false
        B) otherwise: outstanding(target, in.calling-user-id) = false
    b) if in.originated-by is me: alert-state(target) = no-alert
    +own) [fix cancelled-elsewhere] if in.originated-by is absent and in.calling-user-id is me and alert-state(target) is initiated: alert-state(target) = no-alert
    c) if in.emergency-ind is false:
      i)  group-state(target) = no-emergency
      ii) call-state(target) = capable
  3) if in.emergency-ind is true:
    a) indicate(emergency, in)
      i)  by indicate
      ii) by indicate
    b) group-state(target) = in-progress
  4) if in.emergency-ind is false:
    a) if named or known: indicate(emergency-cancelled, in)
      i)  by indicate
      ii) by indicate
    b) group-state(target) = no-emergency
    c) call-state(target) = capable
  5) if in.imminentperil-ind is true:
    a) indicate(imminent-peril, in)
      i)  by indicate
      ii) by indicate
    b) peril-state(target) = in-progress
  6) if in.imminentperil-ind is false:
    a) if named or peril-state(target) is not no-imminent-peril: indicate(imminent-peril-cancelled, in)
      i)  by indicate
      ii) by indicate
    b) peril-state(target) = no-imminent-peril
    c) peril-call-state(target) = capable
  7) let ok = response 200
  8) respond ok
