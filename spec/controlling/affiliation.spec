# Affiliation, at the server that owns the group.

clause Affiliated  video 6.3.6  ptt 6.3.6  at controlling   # affiliation check
procedure gives flag
  1) by group
  2) by affiliation
  +regroup) if regroup is present and affiliation(sender, absent): give true
  +nameless) if sending-device is absent: give clients-of(sender) > 0
  3) if not affiliation(sender, sending-device): give false
  4) omit "an affiliation lasts until the participating function withdraws it"
  5) give true


clause EligibleImplicitly  video 8.2.2.3.6  ptt 9.2.2.3.6  at controlling   # implicit affiliation eligibility check
procedure gives flag
  1) let eligible = Eligible
  2) give eligible


clause Affiliate  video 8.2.2.3.7  ptt 9.2.2.3.7  at controlling   # affiliation status change by implicit affiliation
procedure
  1) by group
  2) by sender
  3) by affiliation
  4)
    a) by affiliation
    b) by affiliation
    c) by affiliation
    d)
      # A client ID is the sender's to choose, and one entry is enough to be notified.
      i)  if clients-of(sender) < max-clients: affiliation(sender, sending-device) = true
      ii) omit "an affiliation lasts until the participating function withdraws it"
  5) perform Notify(sender, 4294967295 s, absent)
  +news) perform CatchUp(sending-device)


clause Eligible  video 8.2.2.3.8  ptt 9.2.2.3.8  at controlling   # affiliation eligibility check
procedure gives flag
  1) by group
  2) by sender
  3) by member   # a group that does not exist has none
  4) if not member(sender): give false
  5) by "the site file: every group in it has an entry"
  6) give true


clause ChangeAffiliation  video 8.2.2.3.3  ptt 9.2.2.3.3  at controlling   # receiving a group affiliation status change
procedure
  ~upon)
    1) by "the server, which routes the request"
    2) by "the SIP decoder"
    3) by "the SIP decoder"
    4) by "the SIP decoder"
    5) by "steps 7) and 8)"
  1) by group
  2) by sender
  3) if in.expires is present and in.expires is not 4294967295 s: reject 423 with min-expires 4294967295 s
  4) by member   # a group that does not exist has none
  5) if not member(sender): reject 403
  6) respond 200 with expires in.expires, e-tag in.e-tag
    a) by "the step above"
  7) if in.entity is not group: stop
  8) if not all-of(in.presence, sender): stop
  9) by affiliation
  # A request for one client's affiliation also lists any other whose own request is still undecided.
  +asking) for asker in clients-in(in.presence): if asker is sending-device:
    +others) for device in clients-in(in.presence) except asker: if not affiliation(sender, device): perform CatchUp(device)
  10) for device in devices-of(sender):
    a0) [ptt] omit "a withdrawal is never refused: its sender would drop the entry all the same (9.2.2.2.6), and a device that is gone would stay affiliated"
    a) affiliation(sender, device) = false
      i)  by affiliation
      ii) by affiliation
  11) if in.expires is present:
    a) by affiliation
    b) by affiliation
    c)
      i)  for device in clients-in(in.presence): affiliation(sender, device) = true
      ii) omit "an affiliation lasts until the participating function withdraws it"
    # Another maker's request does not say which client it is for. One that is leaving needs no news.
    +news) if sending-device is absent or affiliation(sender, sending-device): perform CatchUp(sending-device); perform LateEntry(sender)
  +call) perform Expel(sender)
  12) let handled = in.p-id
  13) perform Notify(sender, 4294967295 s, handled)


clause CatchUp  at controlling   # bring a device up to date with the group; with none named, all its user's devices
procedure(device: client)
  +regroup) perform Acquaint(sender, device)
  1) for raiser in alert:
    a) if raiser is not sender:
      i)  let note = Notification(sender); perform AddAlertDetails(note, alert(raiser))
      ii) note.calling-user-id = raiser; note.only-client = device; deliver note to participating
    # A client learns of its own user's alert by a receipt, never by a notification.
    b) otherwise:
      i)  let receipt = Receipt(sender); receipt.alert-ind = true; receipt.alert-ind-rcvd = true
      ii) receipt.client-id = alert(raiser).client-id; receipt.only-client = device; deliver receipt to participating
  2) if emergency is in-progress:
    a) let note = Notification(sender); note.emergency-ind = true
    b) note.calling-user-id = emergency-started-by; note.only-client = device; deliver note to participating
  3) if peril is in-progress:
    a) let note = Notification(sender); note.imminentperil-ind = true
    b) note.calling-user-id = peril-changed-by; note.only-client = device; deliver note to participating


clause Start  at controlling   # at start-up and on a reload, the state is brought into line with the site
on event
  +regroup) perform RestoreRegroup
  1) for user, device in affiliation: if not member(user): affiliation(user, device) = false
  2) for user in holder: if not alias-admits(user): holder(user) = false; held-since(user) = absent
  3) for user in subscription: if not member(user): perform Subscribe.end(user)
  4) perform Restore; perform Apprise.everyone
