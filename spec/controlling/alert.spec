# The controlling function accepts and cancels alerts.

clause Receive  at controlling   # tell one kind of request from another
on request
  +protection) perform CheckProtection
  +private) if about-two-users: perform ReceivePrivate; stop
  +holders) if in.subject is aliases and in.method is subscribe and in.asserted-identity is absent: perform Resolve.answer; stop
  +selection) if Selecting: perform PassSelection; stop
  +conference) if in.subject is conference and in.method is subscribe and in.from is participating: perform Listen; stop
  1) if in.regroup-action is not none or in.from is controlling: perform Regrouping
  +alert) otherwise if in.method is message: perform ReceiveAlert
  2) otherwise if in.leg is present: perform ReceiveCall
  3) otherwise if in.method is notify: reject 481
  4) otherwise if in.subject is aliases: perform ChangeAlias
  5) otherwise if in.method is subscribe: perform Subscribe
  6) otherwise: perform ChangeAffiliation
  +uplink) if in.method is invite and not in.in-dialog and in.from is participating: perform Dial
  +share) perform Share(sender)


clause ReceiveAlert  video 11.2.3.1  ptt 12.1.3.1  at controlling   # handling of a MESSAGE for emergency notification
procedure
  1)  if congested and policy shed-load and not (in.alert-ind is true and policy alerts-despite-congestion): reject 500 with retry-after 5 s
  # The answer of a participating function that knows as much.
  +exists) if not group-exists: reject 404 warning 142
  +astray) if Astray: reject 404 warning 163
  2)  if not in.accept-icsi: reject 403 because "Accept-Contact lacks the service's ICSI"
  2A) if preconfigured-only: reject 403 warning 168
  3)  [text cancel-needs-call] if in.alert-ind is false and video:
  3)  [fix cancel-needs-call]  if in.alert-ind is false: perform CancelAlert; stop
  +raising) let raising = false
  +alert) [fix alert-swallowed] raising = in.alert-ind is true
  3a) [ptt] if in.emergency-ind is false and not raising: perform CancelEmergency; stop
  4)  if in.alert-ind is true:
    a) if not MayAlert: let refusal = response 403
      i)  refusal.alert-ind = false
      ii) reject refusal
    b) otherwise:
      i) if not Affiliated:
        I)   let eligible = EligibleImplicitly
        II)  if not eligible: reject 403 warning 120
        III) perform Affiliate; perform LateEntry(sender)
      ii) for member in affiliated-members except sender:
        A) let note = Notification(member); perform AddAlertDetails(note, in)
        B) note.calling-user-id = in.calling-user-id
        C) deliver note to participating
      iii) let ok = response 200
        A) alert(sender) = in
      iv) respond ok
      v) let receipt = Receipt(sender)
        A) receipt.alert-ind = true
        B) receipt.alert-ind-rcvd = true
        C) receipt.client-id = in.client-id
      vi) deliver receipt to participating; stop
  +other) [fix no-branch] reject 403 warning 150


clause CancelAlert  video 11.2.3.2  ptt 12.1.3.2  at controlling   # handling of a MESSAGE for emergency alert cancellation
procedure
  +member) [fix outsider-cancels] if not member(sender): reject 403 warning 120
  1) if not MayCancelAlert:
    a) [text cancel-unanswered] if not MayEndEmergency:
    a) [fix cancel-unanswered]  if not MayEndEmergency or emergency is no-emergency:
      i)   let refusal = response 403 with alert-ind true
      ii)  if in.emergency-ind is false and emergency is in-progress: refusal.emergency-ind = true
      +why) perform EmergencySpeaks.explain(refusal)
      iii) reject refusal
    b) if MayEndEmergency and emergency is in-progress:
      i)   perform Emergency.end(sender)
      ii)  by Emergency.end
      iii) by "step +joined), once the others have been told apart"
      iv)  for member in affiliated-members: if Apart(member):
        A) let note = Notification(member)
        B) note.calling-user-id = in.calling-user-id
        C) note.emergency-ind = false
        +alias) note.functional-alias-URI = in.functional-alias-URI
        +send) [fix notice-not-sent] deliver note to participating
      +joined) perform Spread.joined(EmergencyReinvite)
      v)   let ok = response 200
      vi)  [text receipt-skipped] respond ok; stop
      vi)  [fix receipt-skipped]  respond ok
      vii) let receipt = Receipt(sender)
      viii)
        A) receipt.alert-ind = true
        B) receipt.alert-ind-rcvd = true
        C) receipt.emergency-ind = false
        D) receipt.client-id = in.client-id
      +both) [ptt] [fix cancel-needs-call] receipt.emergency-ind-rcvd = true
      +whose) [fix receipt-anonymous] receipt.originated-by = in.originated-by
      ix) deliver receipt to participating
  2) otherwise:
    a) if in.originated-by is present: alert(in.originated-by) = absent
    b) otherwise: alert(sender) = absent
    +ending) let ending = MayEndEmergency and emergency is in-progress
    c) [text cancel-unannounced] if not MayEndEmergency:
    c) [fix cancel-unannounced]  if not ending: for member in affiliated-members:
      i)   let note = Notification(member)
      ii)  note.calling-user-id = in.calling-user-id
      iii) note.originated-by = in.originated-by
      iv)  note.alert-ind = false
      +alias) note.functional-alias-URI = in.functional-alias-URI
      v)   deliver note to participating
    d) if ending:
      i)   perform Emergency.end(sender)
      ii)  by Emergency.end
      iii) by "step +joined), once the others have been told apart"
      iv)  for member in affiliated-members: if Apart(member):
        A) let note = Notification(member)
        B) note.calling-user-id = in.calling-user-id
        C) note.originated-by = in.originated-by
        D) note.alert-ind = false
        E) note.emergency-ind = false
        +alias) note.functional-alias-URI = in.functional-alias-URI
        +send) [fix notice-not-sent] deliver note to participating
      +joined) perform Spread.joined(EmergencyReinvite)
    e) let ok = response 200
    +why) perform EmergencySpeaks.explain(ok)
    f) respond ok
    g) let receipt = Receipt(sender)
    h) receipt.alert-ind = false; receipt.alert-ind-rcvd = true
    i) receipt.client-id = in.client-id
    j) if in.emergency-ind is false:
      i) if MayEndEmergency: receipt.emergency-ind = false
      B) [ptt ii)] otherwise if emergency is in-progress: receipt.emergency-ind = true
      # A client of 12.1.1.5 sends the same request as one of 12.1.1.2, and waits for this element instead.
      +both) [ptt] [fix cancel-needs-call] receipt.emergency-ind-rcvd = true
    +whose) [fix receipt-anonymous] receipt.originated-by = in.originated-by
    k) deliver receipt to participating


# A request that also cancels an alert takes step 3) of 12.1.3.1, as the change
# request has it, and gets the answers of 12.1.3.2.
clause CancelEmergency  ptt 12.1.3.3  at controlling   # handling of a MESSAGE for in-progress emergency group state cancellation
procedure
  +member) [fix outsider-cancels] if not member(sender): reject 403 warning 120
  1) if not MayEndEmergency:
    a) let refusal = response 403
      i)   refusal.emergency-ind = true
      ii)  omit "erratum cancel-needs-call leaves no request with alert-ind to this clause"
      +why) perform EmergencySpeaks.explain(refusal)
      iii) reject refusal
    b) omit "erratum cancel-needs-call leaves no request with alert-ind to this clause"
  2) otherwise:
    a) perform Emergency.end(sender)
    b) by Emergency.end
    c) omit "erratum cancel-needs-call leaves no request with alert-ind to this clause"
    d) for member in affiliated-members:
      i)   let note = Notification(member)
      ii)  note.emergency-ind = false
      iii) note.calling-user-id = in.calling-user-id
      iv)  omit "erratum cancel-needs-call leaves no request with alert-ind to this clause"
      +alias) note.functional-alias-URI = in.functional-alias-URI
      v)   deliver note to participating
    # The text has no call in mind here, and would leave one at emergency priority.
    +joined) for member in joined: perform Reconcile(member)
    e) let ok = response 200
    f) respond ok
    g) let receipt = Receipt(sender)
    h) receipt.emergency-ind = false; receipt.emergency-ind-rcvd = true
    i) receipt.client-id = in.client-id
    j) omit "erratum cancel-needs-call leaves no request with alert-ind to this clause"
    k) deliver receipt to participating
