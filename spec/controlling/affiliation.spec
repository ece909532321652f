# Affiliation, at the server that owns the group.

clause Affiliated  video 6.3.6  ptt 6.3.6  at controlling   # affiliation check
procedure gives flag
  1) by group
  2) by affiliation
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
      i)  affiliation(sender, sending-device) = true
      ii) omit "an affiliation lasts until the participating function withdraws it"
  5) missing "needs subscriptions to affiliation status"
  +news) perform CatchUp


clause Eligible  video 8.2.2.3.8  ptt 9.2.2.3.8  at controlling   # affiliation eligibility check
procedure gives flag
  1) by group
  2) by sender
  3) by member   # a group that does not exist has none
  4) if not member(sender): give false
  5) by "the site file: every group in it has an entry"
  6) give true


clause ChangeAffiliation  at controlling   # the participating function affiliates or withdraws a device
procedure
  1) if in.expires is absent: affiliation(sender, sending-device) = false
  2) otherwise if not Eligible: reject 403 warning 120
  3) otherwise: affiliation(sender, sending-device) = true; perform CatchUp
  4) respond 200


clause CatchUp  at controlling   # bring one device up to date with the group
procedure
  1) for raiser in alert:
    a) if raiser is not sender:
      i)  let note = Notification(sender); perform AddAlertDetails(note, alert(raiser))
      ii) note.calling-user-id = raiser; note.device = sending-device; deliver note to participating
    # A client learns of its own user's alert by a receipt, never by a notification.
    b) otherwise:
      i)  let receipt = Receipt(sender); receipt.alert-ind = true; receipt.alert-ind-rcvd = true
      ii) receipt.client-id = alert(raiser).client-id; receipt.device = sending-device; deliver receipt to participating
  2) if emergency is in-progress:
    a) let note = Notification(sender); note.emergency-ind = true
    b) note.calling-user-id = emergency-started-by; note.device = sending-device; deliver note to participating
